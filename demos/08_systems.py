"""A system runs once a frame, and a handler hears events. Each hole that you dig heals after a while."""

from dataclasses import dataclass

import esper

import tussock as tk


@dataclass
class Wound:
    """A component: plain data."""

    seconds_left: float = 4.0


class Heal(esper.Processor):
    def __init__(self, world: tk.World) -> None:
        self.world = world

    def process(self, dt: float) -> None:
        wounds = esper.get_component(Wound)
        self.world.hud.show(f"Holes that have yet to heal: {len(wounds)}", size=20)
        for entity, wound in wounds:
            wound.seconds_left -= dt
            if wound.seconds_left <= 0:
                self.world.terrain.undo()
                esper.delete_entity(entity)


def note(edit: tk.Edited) -> None:
    if edit.kind in ("dig", "fill"):
        esper.create_entity(Wound())


def main() -> None:
    with tk.World() as world:
        world.add_system(Heal(world), "update")
        world.on(tk.Edited, note)
        x, _, z = world.camera.world.position + 7 * world.camera.world.forward
        world.terrain.dig(tk.Sphere((x, world.terrain.height(x, z), z), 3))
        world.run()


if __name__ == "__main__":
    main()
