"""Runs frames on a canvas, in real time."""

import signal
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager

from tussock.engine.gpu.pacing import FramePacer
from tussock.engine.window import native
from tussock.engine.window.loading import Progress, show_loading
from tussock.engine.window.native import open_window
from tussock.engine.window.screen import Screen

_LONGEST_FRAME = 0.25
"""The most seconds that one step may cover, so that the game does not jump ahead after a stall."""
_SHORTEST_FRAME, _HIDDEN_FRAME = 1 / 300, 1 / 20


def run_frames(
    screen: Screen,
    pacer: FramePacer,
    title: str,
    loading: Iterable[Progress],
    step: Callable[[float], None],
    goes_on: Callable[[], bool],
) -> None:
    """Loads, then steps until the canvas closes or `goes_on` says no. Without a canvas, it opens a window.

    Frames run outside the canvas's draw callback, where rendercanvas would only log an exception.
    """
    with ExitStack() as cleanup:
        if screen.canvas is None:
            window = open_window(screen.size, title)
            cleanup.callback(window.close)
            cleanup.callback(screen.detach)
            screen.attach(window)
        canvas = screen.canvas
        cleanup.enter_context(native.draw_callback_suspended(canvas))
        signals = cleanup.enter_context(_signals_deferred())

        def playing() -> bool:
            return goes_on() and not signals and not canvas.get_closed()

        show_loading(screen, loading, playing)
        before = time.perf_counter() - 1 / 60
        while playing():
            pacer.wait_for_room()
            native.process_events(canvas)
            if canvas.get_closed():
                break
            now = time.perf_counter()
            step(min(now - before, _LONGEST_FRAME))
            if not (hidden := screen.hidden or screen.unseen):
                screen.present()
            before = now
            time.sleep(max(now + (_HIDDEN_FRAME if hidden else _SHORTEST_FRAME) - time.perf_counter(), 0))


@contextmanager
def _signals_deferred() -> Iterator[list[int]]:
    """Holds Ctrl-C, SIGTERM and SIGHUP back until the block ends, so that no edit is left half made.

    A second signal does not wait. One that the game handles or ignores itself is left alone.
    """
    caught: list[int] = []

    def exception() -> BaseException:
        return KeyboardInterrupt() if caught[-1] == signal.SIGINT else SystemExit(128 + caught[-1])

    def note(number: int, _: object) -> None:
        caught.append(number)
        if len(caught) > 1:
            raise exception()

    with ExitStack() as cleanup:
        if threading.current_thread() is threading.main_thread():
            for name in ("SIGINT", "SIGTERM", "SIGHUP"):
                number = getattr(signal, name, None)
                if number and signal.getsignal(number) in (signal.SIG_DFL, signal.default_int_handler):
                    cleanup.callback(signal.signal, number, signal.signal(number, note))
        yield caught
    if caught:
        raise exception()
