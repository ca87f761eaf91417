"""A save keeps the edits and the game's own data. Each run puts one more stone on the tower."""

from pathlib import Path

import tussock as tk


def main(*, save: Path = Path("tower.tussock")) -> None:
    with tk.World(save=save) as world:
        x, _, z = world.camera.world.position + 20 * world.camera.world.forward
        top = world.terrain.height(x, z)  # the stones of earlier runs are there already
        world.terrain.fill(tk.Sphere((x, top + 1.2, z), 2), material="rock")

        world.data["visits"] = world.data.get("visits", 0) + 1
        world.hud.show(f"Visit {world.data['visits']}, kept in {save}", size=20)
        world.run()


if __name__ == "__main__":
    main()
