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
POND_M3 = 70

Advice = tuple[str, np.ndarray | None]
"""What to do now, and where."""


class Goal(NamedTuple):
    title: str
    is_met: Callable[[], bool]
    advise: Callable[[], Advice]
    cheer: str


class Quest(esper.Processor):
    def __init__(self, world: tk.World, progress: Progress) -> None:
        self.world, self.progress, self.due, self.quiet_at = world, progress, 0.0, 0.0
        wheel, shrine, flume = Wheel(world, progress), Shrine(world, progress), Flume(world, progress)
        self.wheel, self.works = wheel, (wheel, shrine, flume)
        for work in self.works:
            world.add_system(work)
        self.goals = [
            Goal("Build the mill a wheel", wheel.is_done, lambda: self.supply(wheel), "Now it needs water"),
            Goal("Wake the spring", shrine.is_done, lambda: self.supply(shrine), "The spring runs!"),
            Goal("Bridge the gully", flume.is_done, lambda: self.supply(flume), "The flume is across!"),
            Goal("Clear the stream's way", lambda: self.pond() > 0.03, self.lead, "It is through!"),
            Goal("Fill the pond", lambda: wheel.speed > 0.6, self.dam, ""),
        ]
        light = gfx.MeshBasicMaterial(color=GOLD, opacity=0.4, alpha_mode="blend", side="front")
        self.beam = gfx.Mesh(gfx.cylinder_geometry(0.06, 0.3, 60, 10), light)
        self.beam.local.euler_x = -math.pi / 2
        world.scene.add(self.beam)

    def process(self, dt: float) -> None:
        if self.progress.goal == len(self.goals):
            self.beam.visible = False
            self.world.replace_system(self, Finale(self.world, self.progress, self.wheel.house))
            return
        self.progress.seconds += dt
        if self.world.time >= self.due:  # Measuring the water is too dear for every frame.
            self.due = self.world.time + 0.2
            self.review()

    def review(self) -> None:
        world, progress, show = self.world, self.progress, self.world.hud.show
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
        return self.leak() or ("Dig a low channel through the landslide", SLIDE)

    def dam(self) -> Advice:
        if self.world.water.volume(tk.Box(BREACH + (0, -1, 3), (5, 6, 3))) > 0.3:
            if self.progress.bag["earth"] < 1:
                return "The dam leaks. Dig some earth, well away from the water", BREACH
            return "The dam leaks. Heap earth in the breach with the right button", BREACH
        if self.pond() >= 1:
            return "The pond is full. Let it run down the race to the wheel", RACE
        return self.leak() or (f"The pond is {self.pond():.0%} full. Mend any leaks with earth", POND)

    def leak(self) -> Advice | None:
        """The first dry stretch of the stream above the landslide, if the player has spoiled its bed."""
        for z in range(-36, -15, 5):
            if self.world.water.volume(tk.Box((0, 11.5, z), (4, 4, 2))) < 0.05:
                return "The stream stops short. Dig out blocks, and heap earth on leaks", np.array(
                    [0, 10.5, z]
                )
        return None

    def pond(self) -> float:
        """How full its middle is: 1 where it spills into the race."""
        return self.world.water.volume(tk.Cylinder(POND, (POND[0], RACE[1], POND[2]), 4)) / POND_M3
