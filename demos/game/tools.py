"""The player's hands: the left button chops or digs, and the right one heaps up earth."""

import math
from collections import Counter

import esper
import numpy as np
import pygfx as gfx

import tussock as tk
from tussock.demos.game import models
from tussock.demos.game.progress import Progress
from tussock.demos.game.timber import fell
from tussock.demos.game.valley import CRYSTAL

REACH, SWING_SECONDS, BLOWS_TO_FELL = 8.0, 0.45, 4
HOLE, HEAP, ORE_PER_CRYSTAL = 1.6, 1.8, 2.5
OVERHEAD = np.linspace((0, 1, 0), (0, 7, 0), 5)


class Tools(esper.Processor):
    def __init__(self, world: tk.World, progress: Progress) -> None:
        self.world, self.bag, self.blows, self.rest = world, progress.bag, Counter[int](), 0.0
        self.mattock, self.hand, self.tip = models.mattock(), gfx.Group(), tk.Transform()
        self.lantern = gfx.PointLight("#ffd9a8", 0, decay=1, distance=16)
        world.scene.add(self.hand.add(self.mattock, self.lantern))
        self.dust = tk.Emitter.dust(opacity=(0.3, 0.1, 0), life=1)
        self.chips = tk.Emitter.clippings(color="#e6c48a", area=(0.2, 0.2, 0.2), velocity=(0, 3, 0))
        self.sparks = tk.Emitter(rate=0, life=1, spread=4, size=(0.1, 0), color=CRYSTAL, glow=1)
        for emitter in self.dust, self.chips, self.sparks:
            esper.create_entity(self.tip, emitter)

    def process(self, dt: float) -> None:
        world, keys, eye = self.world, self.world.input, self.world.camera.world
        self.rest = max(self.rest - dt, 0)
        if not self.rest:
            self.complain("")
            if keys.held("mouse_left") or keys.held("mouse_right"):
                self.rest = SWING_SECONDS
                self.use(world.raycast(eye.position, eye.forward, REACH))

        swing = (self.rest / SWING_SECONDS) ** 2
        self.hand.local.position, self.hand.local.rotation = eye.position, eye.rotation
        self.mattock.local.position = 0.62 - 0.35 * swing, -0.72, -0.95
        self.mattock.local.euler = -0.2 - 0.7 * swing, 0.1, 0
        underground = np.max(world.terrain.density(eye.position + OVERHEAD)) > 0
        self.lantern.intensity += (2.5 * underground - self.lantern.intensity) * min(3 * dt, 1)

    def complain(self, words: str) -> None:
        self.world.hud.show(words, at="top", size=18, color="#ffb09a")

    def use(self, hit: tk.Hit | None) -> None:
        if hit is None:
            return self.complain("Out of reach")
        self.tip.position = hit.position
        if self.world.input.held("mouse_right"):
            self.heap(hit)
        elif hit.prop:
            self.chop(hit.prop)
        elif hit.entity is None:
            self.dig(hit)

    def chop(self, tree: tk.Prop) -> None:
        self.chips.burst(25)
        self.blows[tree.id] += 1
        if self.blows[tree.id] == BLOWS_TO_FELL:
            fell(self.world, tree, self.world.camera.world.forward)

    def dig(self, hit: tk.Hit) -> None:
        bite = 0.6 if hit.material in ("rock", "stone", "ore") else 0.9
        # A little low, so that digging straight ahead leaves a level floor.
        centre = hit.position - (HOLE - bite) * self.world.camera.world.forward - (0, 0.25, 0)
        dug = self.world.terrain.dig(tk.Sphere(centre, HOLE), crumble=True)
        ore = dug.materials.get("ore", 0)
        self.bag["crystals"] += ore / ORE_PER_CRYSTAL
        self.bag["earth"] += dug.volume - ore
        self.dust.burst(12)
        self.sparks.burst(round(60 * ore))

    def heap(self, hit: tk.Hit) -> None:
        chest = self.world.camera.world.position - np.array([0, 0.7, 0])
        centre = hit.position - 0.8 * hit.normal
        if self.bag["earth"] < 1:
            self.complain("Dig some earth first")
        elif math.dist(centre, chest) < HEAP + 0.7:
            self.complain("Step back")
        else:
            heaped = self.world.terrain.fill(tk.Sphere(centre, HEAP), "earth")
            self.bag["earth"] = max(self.bag["earth"] - heaped.volume, 0)
            self.dust.burst(12)
