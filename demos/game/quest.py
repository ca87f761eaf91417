"""The goals in their order, with the text and the beam of light that lead to each."""

import math
from collections.abc import Callable
from typing import NamedTuple

import esper
import numpy as np
import pygfx as gfx

import tussock as tk
from tussock.demos.game.finale import GOLD, Finale
from tussock.demos.game.progress import Progress
from tussock.demos.game.valley import BREACH, GEODE, POND, RACE, SLIDE, VEIN
from tussock.demos.game.works import Flume, Shrine, Wheel, Work

FELL = "Fell trees with the left button, and pick up the logs"
MINE = "Dig along the blue vein in the crag"

Advice = tuple[str, np.ndarray | None]
"""What to do now, and where."""


class Goal(NamedTuple):
    title: str
    is_met: Callable[[], bool]
    advise: Callable[[], Advice]
    cheer: str


class Quest(esper.Processor):
    def __init__(self, world: tk.World, progress: Progress) -> None:
        self.world, self.progress, self.quiet_at = world, progress, 0.0
        wheel, shrine, flume = Wheel(world, progress), Shrine(world, progress), Flume(world, progress)
        self.wheel, self.works = wheel, (wheel, shrine, flume)
        for work in self.works:
            world.add_system(work)
        self.goals = [
            Goal("Build the mill a wheel", wheel.is_done, lambda: self.supply(wheel), "Now it needs water"),
            Goal("Wake the spring", shrine.is_done, lambda: self.supply(shrine), "The spring runs!"),
            Goal("Bridge the gully", flume.is_done, lambda: self.supply(flume), "The flume is across!"),
            Goal("Lead the stream to the pond", lambda: self.pond() > 0.02, self.lead, "It is through!"),
            Goal("Fill the pond", lambda: wheel.speed > 0.6, self.dam, ""),
        ]
        light = gfx.MeshBasicMaterial(color=GOLD, opacity=0.4, alpha_mode="blend", side="front")
        self.beam = gfx.Mesh(gfx.cylinder_geometry(0.06, 0.3, 60, 10), light)
        self.beam.local.euler_x = -math.pi / 2
        world.scene.add(self.beam)

    def process(self, dt: float) -> None:
        world, progress, show = self.world, self.progress, self.world.hud.show
        if progress.goal == len(self.goals):
            self.beam.visible = False
            world.replace_system(self, Finale(world, progress, self.wheel.house))
            return
        progress.seconds += dt
        goal = self.goals[progress.goal]
        advice, place = goal.advise()
        self.beam.visible = place is not None
        if place is not None:
            self.beam.local.position = place + (0, 31, 0)
            advice += self.bearing(place)
        for work in filter(Work.is_ready, self.works):
            advice = f"Hold E to build the {work.name}: {work.built} of {work.parts}"
        show(f"{progress.goal + 1} of {len(self.goals)}: {goal.title}", size=22, color=GOLD)
        show(advice, at="bottom", size=18)
        if goal.is_met():
            progress.goal, self.quiet_at = progress.goal + 1, world.time + 4
            show(goal.cheer, at="centre", size=32, color=GOLD)
        elif world.time > self.quiet_at:
            show("", at="centre")

    def bearing(self, place: np.ndarray) -> str:
        eye = self.world.camera.world
        way = (place - eye.position) * (1, 0, 1)
        quarter = round(math.atan2(way @ eye.right, way @ eye.forward) / (math.pi / 2))
        side = ("ahead", "to the right", "behind", "to the left")[quarter]
        return f"\n{np.linalg.norm(way):.0f} m {side}" if np.linalg.norm(way) > 6 else ""

    def supply(self, work: Work) -> Advice:
        lacking = math.ceil(work.parts - work.built - self.progress.bag[work.item])
        if lacking <= 0:
            return f"Take the {work.item} to the {work.name}", work.place.position
        if work.item == "logs":
            return f"{FELL}: {lacking} more", None
        inside = self.world.camera.world.z < VEIN[2]
        return f"{MINE} for crystals: {lacking} more", GEODE if inside else VEIN

    def lead(self) -> Advice:
        return self.leak() or ("Dig a channel through the landslide, as low as the stream's bed", SLIDE)

    def dam(self) -> Advice:
        if self.world.water.volume(tk.Box(BREACH + (0, -1, 3), (5, 6, 3))) > 0.3:
            if self.progress.bag["earth"] < 1:
                return "The dam leaks. Dig some earth, well away from the water", BREACH
            return "The dam leaks. Heap earth in the breach with the right button", BREACH
        if self.pond() >= 1:
            return "The pond is full. Let it run down the race to the wheel", RACE
        return self.leak() or (f"The pond is {self.pond():.0%} full. Mend any leaks with earth", POND)

    def leak(self) -> Advice | None:
        """The first dry stretch of the stream above the landslide, if the player has dug its bed away."""
        for z in range(-36, -10, 4):
            if self.world.water.volume(tk.Box((0, 11.5, z), (4, 4, 2))) < 0.05:
                return "Follow the water. If it escapes, heap earth there", np.array([0, 10.5, z])
        return None

    def pond(self) -> float:
        """How full it is: 1 where it spills into the race."""
        return float(self.world.water.depth(POND + (0, 0.02, 0)) / (RACE[1] - POND[1]))
