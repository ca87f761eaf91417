"""What the window shows before the game's first frame."""

import time
from collections.abc import Callable, Iterable

from tussock.engine.window import native
from tussock.engine.window.screen import Screen

Progress = tuple[str, float]
"""What is being done, and how much of all the loading is done, from 0 to 1."""

_REDRAW_SECONDS = 0.1


def show_loading(screen: Screen, work: Iterable[Progress], goes_on: Callable[[], bool]) -> None:
    """Does the work, and between its steps shows how far it is and keeps the window responsive."""
    due, furthest = 0.0, 0.0
    for text, share in work:
        if time.perf_counter() < due:
            continue
        native.process_events(screen.canvas)
        if not goes_on():
            return
        furthest = max(furthest, share)
        if screen.draw_progress(text, furthest):
            screen.present()
        due = time.perf_counter() + _REDRAW_SECONDS
