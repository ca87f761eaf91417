"""The three things to build. Holding E beside one adds its parts, each for one item from the bag."""

import math
from abc import ABC, abstractmethod

import esper
import numpy as np
import pygfx as gfx

import tussock as tk
from tussock.demos.game import models
from tussock.demos.game.progress import Progress
from tussock.demos.game.valley import CRYSTAL, GULLY, RACE, SPRING, WHEEL

REACH, PART_SECONDS = 9.0, 0.35
GAUGE = np.linspace(RACE + (0, -1.98, 2), RACE + (0, 1.02, 2), 13)
"""A column of points in the race, whose floor the player may have dug or raised."""


class Work(esper.Processor, ABC):
    name: str
    item: str
    parts: int
    site: np.ndarray

    def __init__(self, world: tk.World, progress: Progress) -> None:
        self.world, self.progress, self.rest = world, progress, 0.0
        self.place, self.puff = tk.Transform(self.site), tk.Emitter.dust(opacity=(0.4, 0))
        esper.create_entity(self.place, self.puff)

    @property
    def built(self) -> int:
        return self.progress.built.get(self.name, 0)

    def is_done(self) -> bool:
        return self.built == self.parts

    def is_ready(self) -> bool:
        """Whether E would add a part."""
        near = math.dist(self.place.position, self.world.camera.world.position) < REACH
        return near and not self.is_done() and self.progress.bag[self.item] >= 1

    def process(self, dt: float) -> None:
        self.rest -= dt
        if self.rest <= 0 and self.world.input.held("e") and self.is_ready():
            self.rest = PART_SECONDS
            self.progress.bag[self.item] -= 1
            self.add(self.built)
            self.progress.built[self.name] = self.built + 1
            self.puff.burst(10)

    @abstractmethod
    def add(self, part: int) -> None: ...


class Wheel(Work):
    """Made of pygfx objects, which no save holds. It turns while water runs down the race."""

    name, item, parts, site = "wheel", "logs", 12, WHEEL

    def __init__(self, world: tk.World, progress: Progress) -> None:
        super().__init__(world, progress)
        self.speed, self.house = 0.0, models.mill()
        self.wheel = self.place.object = gfx.Group().add(models.block((4, 0.35, 0.35), models.BEAM))
        walls = tk.Collider(tk.Box((0, 0, 0), (6.3, 9, 6.3)))
        esper.create_entity(tk.Transform(WHEEL + (5, 0.4, 1), self.house), walls)
        spout = tk.Transform(RACE + (0, 0, 4.5))
        esper.create_entity(spout, tk.Stamp(tk.Box((0, 0.25, 0), (3, 1.5, 3)), material="planks"))
        esper.create_entity(spout, tk.Stamp(tk.Box((0, 1, 0), (1.5, 2, 5)), "dig"))
        for part in range(self.built):
            self.add(part)

    def add(self, part: int) -> None:
        self.wheel.add(models.paddle(part, self.parts))

    def process(self, dt: float) -> None:
        super().process(dt)
        driven = self.is_done() and np.max(self.world.water.depth(GAUGE)) > 0.03
        self.speed += (driven - self.speed) * min(0.4 * dt, 1)
        self.wheel.local.euler_x = (self.wheel.local.euler_x + self.speed * dt) % math.tau


class Shrine(Work):
    """A ring of crystals. When it is whole, the spring inside it runs."""

    name, item, parts, site = "shrine", "crystals", 20, SPRING

    def __init__(self, world: tk.World, progress: Progress) -> None:
        super().__init__(world, progress)
        self.ring, self.spring = gfx.Group(), tk.Spring(0)
        self.jet = tk.Emitter(rate=0, life=1.5, velocity=(0, 8, 0), size=0.1, color=("white", CRYSTAL))
        esper.create_entity(tk.Transform(SPRING + (0, 0.5, 0), self.ring), self.spring, self.jet)
        for x, z in (-2.8, -1), (2.8, -1), (-1.3, -2.8), (1.3, -2.8):
            self.ring.add(
                models.part(gfx.cylinder_geometry(0.55, 0.3, 4, 5), "#9a968e", (x, 1, z), (-1.57, 0, 0))
            )
        for part in range(self.built):
            self.add(part)

    def add(self, part: int) -> None:
        angle = math.tau * part / self.parts
        self.ring.add(models.gem((2.2 * math.cos(angle), 3.2, 2.2 * math.sin(angle))))
        if part == self.parts - 1:
            self.spring.rate, self.jet.rate = 1.5, 500


class Flume(Work):
    """A trough across the gully, a metre at a time. It is ground, so it holds water and is saved."""

    name, item, parts, site = "flume", "logs", 12, np.array([0, 10.5, GULLY[2] - 5.5])

    def __init__(self, world: tk.World, progress: Progress) -> None:
        super().__init__(world, progress)
        self.place.position = self.site + (0, 0, self.built)
        footbridge = tk.Stamp(tk.Box((0, 0, 0), (2, 1, 14)), material="planks")
        esper.create_entity(tk.Transform((10, 11.5, GULLY[2] - 0.5)), footbridge)

    def add(self, part: int) -> None:
        terrain, floor = self.world.terrain, self.site + (0, 0, part)
        self.place.position = floor + (0, 0, 1)
        terrain.fill(tk.Box(floor, (4, 2, 1)), "planks")
        terrain.dig(tk.Box(floor + (0, 1.5, 0), (2, 3, 3)))
        if part in (3, 8):
            terrain.fill(tk.Box(floor - (0, 5, 0), (2, 8, 1)), "planks")
