"""The ending: dusk falls, the mill lights up, and fireworks rise over the lake."""

import random
from functools import partial

import esper
import pygfx as gfx

import tussock as tk
from tussock.demos.game.models import LAMPLIGHT
from tussock.demos.game.progress import Progress
from tussock.demos.game.valley import CRYSTAL, WHEEL

GOLD, DUSK = "#ffd76a", 17.9


class Finale(esper.Processor):
    def __init__(self, world: tk.World, progress: Progress, house: gfx.Group) -> None:
        self.world, self.fuse, self.quiet_at, self.sky = world, 0.0, world.time + 12, tk.Transform()
        burst = partial(tk.Emitter, rate=0, velocity=(0, 1, 0), spread=14, drag=1.6, gravity=3, size=(0.3, 0))
        self.rockets = [burst(color=color, glow=1) for color in (GOLD, CRYSTAL, "#ff5c8a")]
        for rocket in self.rockets:
            esper.create_entity(self.sky, rocket)
        for window in house.iter(lambda part: part.name == "window"):
            window.material.emissive, window.material.emissive_intensity = LAMPLIGHT, 2
        esper.create_entity(
            tk.Transform(WHEEL + (-2, 4, 2), gfx.PointLight(LAMPLIGHT, 60, decay=2, distance=25))
        )
        minutes, seconds = divmod(round(progress.seconds), 60)
        world.hud.show(
            f"The mill turns again, after {minutes}:{seconds:02}", at="centre", size=32, color=GOLD
        )
        world.hud.show("The valley is yours", size=22, color=GOLD)
        world.hud.show("Press H to see it. For a new game, delete the save.", at="bottom", size=18)

    def process(self, dt: float) -> None:
        self.world.time_of_day = min(self.world.time_of_day + 0.5 * dt, DUSK)
        self.fuse -= dt
        if self.fuse < 0:
            self.fuse = random.uniform(0.3, 1)
            self.sky.position = WHEEL + [random.uniform(*span) for span in ((-18, 18), (12, 22), (-12, 22))]
            random.choice(self.rockets).burst(350)
        if self.world.time > self.quiet_at:
            self.world.hud.show("", at="centre")
