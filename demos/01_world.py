"""A world from a few settings. `run` opens a window in which you walk, fly and dig."""

import tussock as tk


def main() -> None:
    config = tk.Config(
        seed=3,
        terrain=tk.Landscape(mountain_height=500, forest=0.6),
        sky=tk.Sky(time_of_day=9, day_length=600),
        wind=tk.Wind(strength=0.8),
    )
    with tk.World(config) as world:
        world.run()


if __name__ == "__main__":
    main()
