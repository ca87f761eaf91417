"""One lock keeps threads from using the engine at once. All worlds share it, as they share the GPU."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import wraps
from typing import ParamSpec, TypeVar

from tussock.engine.errors import DeviceError

P = ParamSpec("P")
T = TypeVar("T")


class EngineLock:
    """Re-entrant, and fair: a thread that calls again at once cannot starve one that waits."""

    def __init__(self) -> None:
        self.forked = False
        self._turnstile, self._lock = threading.Lock(), threading.Lock()
        self._holder: int | None = None
        self._depth = 0

    def __enter__(self) -> None:
        self.refuse_if_forked()
        if self._holder != (thread := threading.get_ident()):
            with self._turnstile:
                self._lock.acquire()
            self._holder = thread
        self._depth += 1

    def __exit__(self, *exception: object) -> None:
        # An interrupt may have ended a wait in `released` before the lock came back.
        if self._holder == threading.get_ident():
            self._depth -= 1
            if not self._depth:
                self._holder = None
                self._lock.release()

    @contextmanager
    def released(self) -> Iterator[None]:
        """Around a game's own code, which may wait for a thread that asks the engine something."""
        if self._holder != threading.get_ident():
            yield
            return
        depth, self._depth = self._depth, 1
        self.__exit__()
        try:
            yield
        finally:
            self.__enter__()
            self._depth = depth

    def note_fork(self) -> None:
        self.forked = True

    def refuse_if_forked(self) -> None:
        if self.forked:
            raise DeviceError(
                "This process was forked from one that uses the GPU, and a GPU device does not survive that. "
                'Start it with "spawn" instead, as in multiprocessing.get_context("spawn"), '
                "and make a World of its own there."
            )


LOCK = EngineLock()


def locked(function: Callable[P, T]) -> Callable[P, T]:
    """For each way into the engine: public methods, and `process`, which a game's wrapper may call."""

    @wraps(function)
    def holding(*arguments: P.args, **keywords: P.kwargs) -> T:
        with LOCK:
            return function(*arguments, **keywords)

    vars(holding)["locked"] = True
    return holding
