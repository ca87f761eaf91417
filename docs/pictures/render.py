"""Renders every picture of the README and the manual again: python docs/pictures/render.py"""

import re
import tempfile
from importlib import import_module
from pathlib import Path

import geoshaders
import numpy as np
import PIL.Image

import tussock as tk
from tussock.demos.game import valley, works
from tussock.demos.game.progress import Progress
from tussock.play import instead_of_window

FOLDER = Path(__file__).parent
SIZE = 1280, 720
TOUR_FRAMES = 75

# Each name has an hour, where to stand as (x, metres above the ground, z), and a direction.
VIEWS = {
    "meadow": (16.3, (0, 1.5, -22), (-0.04, 0.02, -1)),
    "woods": (11.0, (165, 1.6, -170), (-0.65, 0.04, -0.9)),
    "shore": (12.0, (140, 1.7, -295), (-0.6, -0.14, -1)),
    "sunset": (18.2, (330, 26, -250), (-1, 0.03, -0.85)),
    "cliffs": (7.5, (351, 1.8, -218), (-0.25, 0.1, 1)),
    "summit": (16.5, (-420, 25, -2000), (0.25, -0.2, 1)),
    "cave": (12.0, (20.6, -25.3, 226.5), (0.68, 0.12, -0.73)),
}


def _game() -> None:
    """The sample game near its end: all is built, the landslide is dug through, and the dam is mended."""
    with tk.World(valley.config("high"), size=SIZE) as world:
        world.camera.local.position = -6.5, 15, 37
        world.camera.look_at((1.5, 8, 19))
        for kind in works.Wheel, works.Shrine, works.Flume:
            world.add_system(work := kind(world, Progress()))
            for part in range(work.parts):
                work.add(part)
        world.terrain.dig(tk.Capsule((0, 11.8, -11), (0, 11, -1), 1.6))
        world.terrain.fill(tk.Sphere(valley.BREACH + (0, 0.6, 0.3), 2.2), "earth")
        world.water.add(tk.Cylinder(valley.POND, valley.POND + (0, 1.8, 0), 7))
        draw = world.remove_system(tk.Draw)
        world.settle()
        for _ in range(240):
            world.step(0.25)
        world.add_system(draw, "render")
        world.settle()
        picture = PIL.Image.fromarray(world.screenshot()[..., :3])
        picture.save(FOLDER / "millrace.jpg", quality=84, optimize=True)


def landscape(*names: str) -> None:
    with tk.World(tk.Config(preset="high", terrain=tk.Landscape(edition=2)), size=SIZE) as world:
        for name in names:
            hour, (x, rise, z), direction = VIEWS[name]
            eye = np.array([x, world.terrain.height(x, z) + rise, z])
            world.time_of_day, world.camera.local.position = hour, eye
            world.camera.look_at(eye + direction)
            world.settle()
            picture = PIL.Image.fromarray(world.screenshot()[..., :3])
            picture.save(FOLDER / f"{name}.jpg", quality=86, optimize=True)


def tour() -> None:
    """The README's moving picture: over the meadow, while a trench is dug beside the way."""
    config, frames = tk.Config(preset="medium", terrain=tk.Landscape(edition=2), lod="error"), []
    with tk.World(config, size=(720, 360)) as world:
        world.remove_system(tk.Draw)  # Each screenshot draws.
        for frame in range(TOUR_FRAMES):
            done = frame / TOUR_FRAMES
            z, rise = 6 - 30 * done, 1.7 + 9 * done**3
            eye = np.array([0, world.terrain.height(0, z) + rise, z])
            world.camera.local.position = eye
            world.camera.look_at(eye + (0.15 - 0.3 * done, -0.12 + 0.05 * done, -1))
            if frame % 4 == 0 and 0.1 < done < 0.55:
                x, ahead = 5 - 3 * done, z - 11
                world.terrain.dig(tk.Sphere((x, world.terrain.height(x, ahead) + 0.3, ahead), 2.2))
            world.settle()
            world.step(1 / 15)
            frames.append(PIL.Image.fromarray(world.screenshot()[..., :3]))
    frames[0].save(
        FOLDER / "tour.webp", save_all=True, append_images=frames[1:], duration=67, loop=0, quality=55
    )


def tutorial() -> None:
    """The first frame of the tutorial's last listing."""

    def photograph(world: tk.World) -> None:
        world.settle()
        world.step()
        picture = PIL.Image.fromarray(world.screenshot()[..., :3])
        picture.resize((800, 450), PIL.Image.Resampling.LANCZOS).save(FOLDER / "tutorial.jpg", quality=82)

    page = (FOLDER.parent / "tutorial.md").read_text("utf-8")
    game = re.findall(r"^```python\n(.*?)^```", page, re.S | re.M)[-1]
    before = instead_of_window.set(photograph)
    with tempfile.TemporaryDirectory() as folder:
        exec(game, {"__name__": "__main__", "__file__": str(Path(folder) / "game.py")})
    instead_of_window.reset(before)


def waterfall() -> None:
    demo = import_module("tussock.demos.22_water")
    with tk.World(demo.CONFIG.replace(preset="high"), size=SIZE) as world:
        demo.fill(world)
        world.remove_system(tk.Draw)
        for _ in range(100):
            world.step(0.25)
            world.settle()
        PIL.Image.fromarray(world.screenshot()[..., :3]).save(
            FOLDER / "waterfall.jpg", quality=86, optimize=True
        )


def main() -> None:
    landscape(*VIEWS)
    tour()
    _game()
    tutorial()
    waterfall()
    geoshaders.main()


if __name__ == "__main__":
    main()
