"""A felled tree topples and breaks into logs, which roll, float, and fly to a player who comes near."""

import math
from dataclasses import dataclass
from importlib.util import find_spec

import esper
import numpy as np
import pylinalg as la

import tussock as tk
from tussock.demos.game import models
from tussock.demos.game.progress import Progress

HAS_RAPIER = find_spec("rapier3d") is not None
LOGS_AT, PULL_METRES = (2.0, 4.0, 6.0), 3.5


@dataclass
class Log:
    """A component: timber to pick up."""


@dataclass
class Falling:
    """A component: a tree that turns about its foot, `toward` a level direction."""

    toward: np.ndarray
    angle: float = 0.08


def fell(world: tk.World, tree: tk.Prop, toward: np.ndarray) -> None:
    """The prop goes, and an object that looks the same takes its place."""
    world.props.remove(tree)
    place = tk.Transform(tree.position, tree.make_object(), tree.rotation)
    esper.create_entity(place, Falling(la.vec_normalize(toward * (1, 0, 1))))


class Timber(esper.Processor):
    def __init__(self, world: tk.World, progress: Progress) -> None:
        self.world, self.bag = world, progress.bag
        self.crown, self.leaves = tk.Transform(), tk.Emitter.clippings(area=(5, 2, 5), color="#5d8a35")
        esper.create_entity(self.crown, self.leaves)
        for entity in world.persist(Log):
            esper.component_for_entity(entity, tk.Transform).object = models.log()

    def process(self, dt: float) -> None:
        for entity, (place, tree) in esper.get_components(tk.Transform, Falling):
            turn = 1.7 * tree.angle * dt
            tree.angle += turn
            tilt = la.quat_from_axis_angle(np.cross((0, 1, 0), tree.toward), turn)
            place.rotation = la.quat_mul(tilt, place.rotation)
            trunk = math.sin(tree.angle) * tree.toward + (0, math.cos(tree.angle), 0)
            if tree.angle > 1.45:
                self.break_up(place.position, trunk)
                esper.delete_entity(entity)

        hands = self.world.camera.world.position - (0, 0.7, 0)
        for entity, (place, _) in esper.get_components(tk.Transform, Log):
            away = math.dist(place.position, hands)
            if away < 1.2:
                self.bag["logs"] += 1
                esper.delete_entity(entity)
            elif away < PULL_METRES:
                place.position = place.position + (hands - place.position) * min(8 * dt, 1)

    def break_up(self, foot: np.ndarray, trunk: np.ndarray) -> None:
        self.crown.position = foot + 6 * trunk
        self.leaves.burst(400)
        for metres in LOGS_AT:
            x, y, z = foot + metres * trunk
            at = x, max(y, self.world.terrain.height(x, z)) + 0.8, z
            place = tk.Transform(at, models.log(), la.quat_from_vecs((0, 0, 1), trunk))
            shape = tk.Collider(tk.Box((0, 0, 0), (0.42, 0.42, 1.5)))
            # Rapier is optional. Without it, a log falls and floats but does not tumble.
            motion = (shape, tk.RigidBody(mass=120)) if HAS_RAPIER else (tk.Body(swims=True),)
            esper.create_entity(place, Log(), *motion)
