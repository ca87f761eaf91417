"""A geoshader of your own turns each triangle of the ground into more. G changes one of its parameters."""

import esper

import tussock as tk
from tussock.demos import shader


class Grow(esper.Processor):
    def __init__(self, world: tk.World) -> None:
        self.world, self.tall = world, False

    def process(self, dt: float) -> None:
        if self.world.input.pressed("g"):
            self.tall = not self.tall
            self.world.set_params("ice", height=2.4 if self.tall else 1.0)


def main() -> None:
    # `reach` is how far the output may leave its triangle. The file reloads when it is saved.
    spikes = tk.GeoShader(shader("examples/spikes"), params={"height": 1.0}, reach=2.5, distance=70)
    ice = tk.Material("ice", color="#8fc3e6", geoshader=spikes)
    with tk.World(tk.Config(materials=[ice])) as world:
        world.add_system(Grow(world))
        world.hud.show("G grows the spikes")
        world.run()


if __name__ == "__main__":
    main()
