"""Sends the events of edits: `Change` to the engine's features, and then `Edited` to the game."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager

from tussock.engine.ecs.events import Edited, Events
from tussock.engine.edits.steps import Change


@contextmanager
def announcing(events: Events, voxel_size: float) -> Iterator[Callable[[Change], None]]:
    """Gives a function to call with each change as it is made, after which queries see the change.

    The game hears of the changes only when the block ends, since its handlers may raise, edit or undo.
    """
    made: list[Change] = []

    def send(change: Change) -> None:
        events.send(change)
        made.append(change)

    yield send
    for change in made:
        low, high = (tuple(value * voxel_size for value in corner) for corner in (change.low, change.high))
        events.send(Edited(change.kind, low, high))


def announce(changes: Iterable[Change], events: Events, voxel_size: float) -> None:
    """Sends the events of several changes, as `announcing` does."""
    with announcing(events, voxel_size) as send:
        for change in changes:
            send(change)
