"""Trees are props. Walk up to one and click it three times to fell it. Z stands the last one up again."""

from collections import Counter

import esper
import numpy as np

import tussock as tk

WOODS = [
    tk.Blades(density=20, height=0.4),
    tk.Scatter("conifer", density=0.008, sway=0.025, solid=True),
    tk.Scatter("broadleaf", density=0.004, sway=0.04, solid=True),
]


class Axe(esper.Processor):
    def __init__(self, world: tk.World) -> None:
        self.world, self.blows, self.fallen = world, Counter[int](), list[int]()
        self.edge, self.chips = tk.Transform(), tk.Emitter.dust()
        esper.create_entity(self.edge, self.chips)

    def process(self, dt: float) -> None:
        world, eye = self.world, self.world.camera.world
        if world.input.pressed("z") and world.terrain.undo():
            esper.delete_entity(self.fallen.pop())
        hit = world.input.pressed("mouse_left") and world.raycast(eye.position, eye.forward, max_distance=6)
        if hit and hit.prop:
            self.edge.position = hit.position
            self.chips.burst(15)
            self.blows[hit.prop.id] += 1
            if self.blows[hit.prop.id] % 3 == 0:
                self.fell(hit.prop, eye.forward * (1, 0, 1))

    def fell(self, tree: tk.Prop, away: np.ndarray) -> None:
        """The prop goes, and a rigid body that looks the same takes its place."""
        self.world.props.remove(tree)
        place = tk.Transform(tree.position, tree.make_object(), tree.rotation)
        push = tk.RigidBody(mass=400, velocity=1.5 * away, spin=0.35 * np.cross((0, 1, 0), away), friction=1)
        self.fallen.append(esper.create_entity(place, tree.make_collider(), push))


def main() -> None:
    tk.RigidBody()  # If Rapier is missing, this says how to install it before the game starts.
    with tk.World(tk.Config(materials=[tk.Material("woods", color="#4f7d33", geoshader=WOODS)])) as world:
        world.settle()
        tree = world.props.near(world.camera.world.position, 100)[0]
        x, _, z = tree.position + (0, 0, 5)
        world.camera.local.position = x, world.terrain.height(x, z) + 1.7, z
        world.camera.look_at(tree.position + (0, 2, 0))
        world.add_system(tk.Walk(world, swims=True))
        world.add_system(Axe(world))
        world.hud.crosshair = True
        world.run()


if __name__ == "__main__":
    main()
