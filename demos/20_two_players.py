"""Players who dig in one world. `tussock demo 20` starts a host, which shows its address.

Start each guest with `python -m tussock.demos.20_two_players --join ADDRESS`.
"""

import argparse
from contextlib import closing

import esper
import pygfx as gfx

import tussock as tk
from tussock.demos._session import MAX_GUESTS, Guest, Host, Session


class ShowPlayers(esper.Processor):
    """Puts a ball where each of the others has their head."""

    def __init__(self, world: tk.World, session: Session) -> None:
        self.world, self.session = world, session
        # Everyone starts in the same place, so a head must not show from inside.
        ball, look = gfx.sphere_geometry(0.35), gfx.MeshStandardMaterial(color="#e8542c", side="front")
        self.heads = [gfx.Mesh(ball, look, visible=False) for _ in range(MAX_GUESTS)]
        world.scene.add(*self.heads)

    def process(self, dt: float) -> None:
        places = self.session.others()
        for index, head in enumerate(self.heads):
            head.visible = index < len(places)
            if head.visible:
                head.local.position = places[index]
        self.world.hud.show(str(self.session))


def main(*, listen: str = "0", join: str | None = None) -> None:
    """An address is PORT, which is on loopback, or HOST:PORT. Port 0 takes any that is free."""
    with tk.World(tk.Config(terrain=tk.Landscape(edition=2))) as world:
        session = Guest(world, join) if join else Host(world, listen)
        with closing(session):
            print(session, flush=True)
            world.add_system(session)
            world.add_system(ShowPlayers(world, session))
            world.run(title="Guest" if join else "Host")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    role = parser.add_mutually_exclusive_group()
    role.add_argument("--listen", metavar="[HOST:]PORT", default="0", help="on loopback unless HOST is given")
    role.add_argument("--join", metavar="[HOST:]PORT")
    try:
        main(**vars(parser.parse_args()))
    except tk.Error as error:
        parser.exit(2, f"{error}\n")
