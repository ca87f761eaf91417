"""Particles and birds are components that the GPU steps."""

import esper

import tussock as tk


def main() -> None:
    with tk.World(tk.Config(sky=tk.Sky(time_of_day=17.5))) as world:
        eye = world.camera.world
        x, _, z = eye.position + 8 * eye.forward
        sparks = tk.Emitter(
            rate=900,
            life=(1, 2.5),
            velocity=(0, 8, 0),
            spread=2.5,
            size=(0.14, 0.04),
            color=("#fff2b0", "#ff9a2e", "#d8321c"),
            glow=1,
            ground="rest",
        )
        esper.create_entity(tk.Transform((x, world.terrain.height(x, z), z)), sparks)
        esper.create_entity(tk.Transform(eye.position + 40 * eye.forward + (0, 14, 0)), tk.Flock(150))
        world.run()


if __name__ == "__main__":
    main()
