"""Rays find the ground, and shapes change it. Queries see each edit at once, anywhere in the world."""

import tussock as tk


def main() -> None:
    with tk.World() as world:
        terrain, camera = world.terrain, world.camera.world
        x, _, z = camera.position
        ground = terrain.raycast((x, 3000, z), (0, -1, 0), max_distance=4000)
        print(f"The ground is {ground.material}, at {ground.position[1]:.1f} m")

        middle = ground.position + (0, 3, 0)
        terrain.fill(tk.Box(middle, (14, 10, 6)), material="rock")
        terrain.dig(tk.Capsule(middle + (0, -1, -5), middle + (0, -1, 5), 3))
        terrain.paint(tk.Box(middle + (0, 5, 0), (16, 2, 8)), "grass")
        terrain.cut(tk.Sphere(middle + (0, -3, 7), 5))

        terrain.dig(tk.Sphere(middle, 20))
        terrain.undo()

        roof = terrain.raycast(middle, (0, 1, 0))
        print(f"The gate's roof is {roof.distance:.1f} m above its middle")
        camera.position = x - 5, max(terrain.height(x - 5, z + 20), middle[1]) + 3, z + 20
        world.camera.look_at(middle)
        world.run()


if __name__ == "__main__":
    main()
