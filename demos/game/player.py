"""Where the player stands, and what they carry."""

import esper

import tussock as tk
from tussock.demos.game.progress import Progress
from tussock.demos.game.valley import WHEEL

HOME = -7.0, 37.0
KEYS = """WASD walk  ·  Space jump
left button chop and dig
right button heap earth
E build  ·  H go home"""


class Player(esper.Processor):
    def __init__(self, world: tk.World, progress: Progress) -> None:
        self.world, self.progress = world, progress
        if progress.eye:
            world.camera.local.position, world.camera.local.rotation = progress.eye
        else:
            self.go_home()
        world.add_system(tk.Walk(world, speed=5, jump=8, swims=True))
        world.hud.show(KEYS, at="top_right", size=13)
        world.hud.crosshair = True

    def go_home(self) -> None:
        """The way out of any pit."""
        x, z = HOME
        self.world.camera.local.position = x, max(self.world.terrain.height(x, z), 0) + 1.7, z
        self.world.camera.look_at(WHEEL + (0, 2, 0))

    def process(self, dt: float) -> None:
        world, eye = self.world, self.world.camera.world
        if world.input.pressed("h"):
            self.go_home()
        self.progress.eye = eye.position.tolist(), eye.rotation.tolist()
        carried = (f"{int(amount)} {item}" for item, amount in self.progress.bag.items())
        world.hud.show("  ·  ".join(carried), at="bottom_right", size=18)
