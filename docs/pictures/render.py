"""Renders every picture of the README and the manual again: python docs/pictures/render.py"""

import subprocess
import sys
import tempfile
from pathlib import Path

import geoshaders
import numpy as np
import PIL.Image

import tussock as tk

FOLDER = Path(__file__).parent
SIZE = 1440, 810

# Each name has an hour, where to stand as (x, metres above the ground, z), and a direction.
VIEWS = {
    "meadow": (16.8, (0, 1.9, -22), (-0.04, 0.02, -1)),
    "sunset": (18.1, (330, 26, -250), (-1, -0.02, -0.85)),
    "cliffs": (11.0, (-470, 22, 130), (-1, -0.3, 0.7)),
    "summit": (16.5, (-420, 25, -2000), (0.25, -0.2, 1)),
    "shore": (11.0, (140, 2.5, -288), (-0.15, -0.08, -1)),
}


def _game() -> None:
    with tempfile.TemporaryDirectory() as folder:
        command = [
            sys.executable,
            "-m",
            "tussock",
            "demo",
            "game",
            "--preset",
            "high",
            "--screenshot",
            "game.png",
        ]
        subprocess.run(command, cwd=folder, check=True)
        with PIL.Image.open(Path(folder, "game.png")) as picture:
            picture.convert("RGB").save(FOLDER / "starfall.jpg", quality=84, optimize=True)


def main() -> None:
    with tk.World(tk.Config(preset="high"), size=(2 * SIZE[0], 2 * SIZE[1])) as world:
        for name, (hour, (x, rise, z), direction) in VIEWS.items():
            eye = np.array([x, world.terrain.height(x, z) + rise, z])
            world.time_of_day, world.camera.local.position = hour, eye
            world.camera.look_at(eye + direction)
            world.settle()
            picture = PIL.Image.fromarray(world.screenshot()[..., :3])
            picture.resize(SIZE, PIL.Image.Resampling.LANCZOS).save(
                FOLDER / f"{name}.jpg", quality=86, optimize=True
            )
    _game()
    geoshaders.main()


if __name__ == "__main__":
    main()
