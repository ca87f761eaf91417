"""A GPU system of your own: a numpy dtype for the state, and a WGSL function that steps it."""

import esper
import numpy as np

import tussock as tk
from tussock.demos import shader


def main() -> None:
    random = np.random.default_rng(0)
    state = np.zeros(3000, [("position", "f4", 3), ("phase", "f4")])
    state["position"] = random.uniform(-25, 25, (len(state), 3))
    state["phase"] = random.random(len(state))
    fireflies = tk.Instances(
        state, shader("examples/fireflies"), params={"blink": 0.3}, size=0.09, color="#e4ff70", blend=True
    )
    with tk.World(tk.Config(sky=tk.Sky(time_of_day=19))) as world:
        esper.create_entity(tk.Transform(world.camera.world.position), fireflies)
        world.run()


if __name__ == "__main__":
    main()
