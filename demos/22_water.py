"""A spring above a ledge fills a pool, and the pool runs over to the sea. Dig, and the water follows."""

import esper

import tussock as tk

HILLSIDE = """
fn density(p: vec3f) -> f32 {
    let slope = clamp(0.13 * p.x, -7.0, 14.0);
    let banks = min(0.25 * abs(p.z - 3.0 * sin(p.x / 9.0)), 3.0) * smoothstep(-5.0, 10.0, p.x);
    let pool = 4.5 * (1.0 - smoothstep(3.0, 9.0, distance(p.xz, vec2f(36.0, -2.0))));
    let cliff = min(slope + banks + 5.0 - p.y, p.x - 39.9 + 0.8 * (1.0 - cos(0.3 * (p.z + 2.0))));
    return max(slope + banks - pool - p.y, cliff);
}
"""
MATERIALS = [
    tk.Material("grass", color="#689637", variation=0.6, geoshader=tk.Blades(density=20)),
    tk.Material("sand", texture="sand", height=(-50, 1)),
    tk.Material("rock", texture="rock", slope=(35, 180)),
]
CONFIG = tk.Config(
    terrain=tk.Field(HILLSIDE, height_range=(-8, 24)), materials=MATERIALS, sea_level=0, water="flowing"
)


def fill(world: tk.World) -> None:
    world.water.add(tk.Cylinder((36, -2, -2), (36, 3.4, -2), 8))
    esper.create_entity(tk.Transform((52, 13, -1)), tk.Spring(2.5))
    world.camera.local.position = 21, 7, 4
    world.camera.look_at((38, 5, -2))


def main() -> None:
    with tk.World(CONFIG) as world:
        fill(world)
        world.add_system(tk.Walk(world, swims=True))
        world.add_system(tk.Dig(world))
        world.run()


if __name__ == "__main__":
    main()
