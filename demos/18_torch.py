"""A torch that the ground blocks, metal and glowing materials, and a minimap. T steps through the presets."""

import math
from itertools import cycle

import esper
import pygfx as gfx

import tussock as tk

NOWHERE = (1e6, 1e6)  # These two lie only where they are put.
GOLD = tk.Material("gold", color="#ffc65c", metallic=1, roughness=0.35, depth=NOWHERE)
EMBERS = tk.Material("embers", color="#ff5a14", glow=4, depth=NOWHERE)


class Carry(esper.Processor):
    def __init__(self, world: tk.World) -> None:
        self.world, self.presets = world, cycle(["medium", "high", "low"])
        self.torch = gfx.PointLight("#ffb070", 120, decay=2, distance=40, cast_shadow=True)
        self.overhead = gfx.OrthographicCamera(60, 60, depth_range=(1, 500))
        self.overhead.local.euler_x = -math.pi / 2
        world.scene.add(self.torch)
        world.add_view(self.overhead, size=(160, 160), at=(12, 12))
        self.process(0)

    def process(self, dt: float) -> None:
        eye = self.world.camera.world
        self.torch.local.position = eye.position + 0.8 * eye.right
        self.overhead.local.position = eye.position + (0, 200, 0)
        if self.world.input.pressed("t"):
            self.world.set_quality(preset=next(self.presets))


def main() -> None:
    config = tk.Config(materials=[*tk.Config().materials, GOLD, EMBERS], sky=tk.Sky(time_of_day=19))
    with tk.World(config) as world:
        eye = world.camera.world
        for material, side in (("gold", -5), ("embers", 5)):
            x, _, z = eye.position + 12 * eye.forward + side * eye.right
            world.terrain.fill(tk.Sphere((x, world.terrain.height(x, z) + 1.5, z), 2.5), material)

        statue = gfx.Mesh(gfx.torus_knot_geometry(0.6, 0.18), gfx.MeshStandardMaterial(roughness=0.4))
        x, _, z = eye.position + 6 * eye.forward
        statue.local.position, statue.cast_shadow = (x, world.terrain.height(x, z) + 1.4, z), True
        world.scene.add(statue)

        for system in tk.Walk(world), tk.Dig(world), Carry(world):
            world.add_system(system)
        world.run()


if __name__ == "__main__":
    main()
