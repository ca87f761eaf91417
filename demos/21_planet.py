"""A small planet with a sea. Walk right round it: down is toward the centre, and the far side has night."""

import tussock as tk

SHAPE = """
fn density(p: vec3f) -> f32 {
    return 103.0 - length(p) + 26.0 * noise(p, 55.0) + 7.0 * noise(p, 19.0) + noise(p, 6.0);
}
"""


def main() -> None:
    planet = tk.Field(SHAPE, height_range=(-140, 140), centre=(0, 0, 0))
    plants = [
        tk.Blades(density=24, tip_color="#a9c653"),
        tk.Scatter("broadleaf", density=0.003, scale=(0.6, 1.0), sway=0.04, solid=True, distance=400),
    ]
    # Heights, and the sea level, are distances from the centre.
    materials = [
        tk.Material("sand", color="#d8c48c", variation=0.3),
        tk.Material("grass", color="#689637", height=(120.5, 140), variation=0.2, geoshader=plants),
        tk.Material("rock", color="#7f7b7a", slope=(38, 180), variation=0.4),
        tk.Material("snow", color="#f2f5fa", height=(130, 140), slope=(0, 45), variation=0.1),
    ]
    config = tk.Config(terrain=planet, materials=materials, sea_level=119, view_distance=800)
    with tk.World(config) as world:
        world.add_system(tk.Walk(world, swims=True))
        world.run()


if __name__ == "__main__":
    main()
