"""Dig for crystals. The world is in world.toml, and the crystals' looks are in crystal.wgsl."""

import argparse
from pathlib import Path

import esper
from PIL import Image

import tussock as tk

# Name the game's files from HERE, and `pyinstaller main.py` makes a program that finds them.
HERE = Path(__file__).parent


class Prospect(esper.Processor):
    """A system of this game's own: it scores each click on crystal, and shows the score."""

    def __init__(self, world: tk.World) -> None:
        self.world = world

    def process(self, dt: float) -> None:
        world, eye = self.world, self.world.camera.world
        if world.input.pressed("mouse_left"):
            hit = world.terrain.raycast(eye.position, eye.forward, max_distance=8)
            if hit is not None and hit.material == "crystal":
                world.data["crystals"] += 1  # world.data is saved with the edits
        world.hud.show(f"Crystals: {world.data['crystals']}", size=20, color="#9ff3ff")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--screenshot", metavar="OUT.png", help="write a picture, and open no window")
    screenshot = parser.parse_args().screenshot

    with tk.World(tk.Config.load(HERE / "world.toml"), save=HERE / "save.tussock") as world:
        if "crystals" not in world.data:  # a new game begins at the edge of a pit
            world.data["crystals"] = 0
            x, _, z = world.camera.world.position + 6 * world.camera.world.forward
            ground = world.terrain.height(x, z)
            world.terrain.dig(tk.Sphere((x, ground + 0.5, z), 4))
            world.camera.look_at((x, ground + 0.5, z))
        world.add_system(tk.Walk(world, swims=True))
        world.add_system(tk.Dig(world, reach=8, material="soil"))
        world.add_system(Prospect(world), before=tk.Dig)
        world.hud.show(
            "Dig for crystals: left button digs, right fills. WASD walks, Space jumps.", at="bottom"
        )
        if screenshot:
            world.settle()
            world.step()
            Image.fromarray(world.screenshot()).convert("RGB").save(screenshot)
            print(f"Wrote {screenshot}")
        else:
            world.run(title="Crystals")


if __name__ == "__main__":
    try:
        main()
    except tk.Error as error:
        raise SystemExit(str(error)) from None
