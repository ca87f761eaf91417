"""Millrace: the valley's mill has no wheel and no water. Fell, mine, build and dig until it turns again."""

from pathlib import Path

import esper

import tussock as tk
from tussock.demos import _starfall
from tussock.demos.game.player import Player
from tussock.demos.game.progress import Progress
from tussock.demos.game.quest import Quest
from tussock.demos.game.timber import Timber
from tussock.demos.game.tools import Tools
from tussock.demos.game.valley import config


def main(*, preset: str | None = None, save: Path = Path("millrace.tussock")) -> None:
    """Starts a game, or goes on with the one in `save`."""
    try:
        world = tk.World(config(preset), save=save)
    except tk.SaveError:
        if _starfall.resume(preset, save):
            return
        raise
    with world:
        (entity,) = world.persist(Progress) or [esper.create_entity(Progress())]
        progress = esper.component_for_entity(entity, Progress)
        for system in Player, Tools, Timber, Quest:
            world.add_system(system(world, progress))
        world.run(title="Millrace")
    print(f"The game is saved in {save}.")
