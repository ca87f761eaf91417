"""Compiles pipelines on background threads. The driver releases the GIL while it works."""

import atexit
import os
import threading
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from queue import LifoQueue
from typing import Any, Generic, TypeVar

T = TypeVar("T")

_MOST_THREADS = 4


class Compilation(Generic[T]):
    """A future for `make`, which runs on a free thread and so must not need the engine's lock."""

    def __init__(self, make: Callable[[], T]) -> None:
        self._make = make
        self._made: T | None = None
        self._lock = threading.Lock()
        _queue().put(self)

    @property
    def is_done(self) -> bool:
        return self._made is not None

    def result(self) -> T:
        """Waits if a thread has started the work, and otherwise does the work on this thread."""
        with self._lock:
            if self._made is None:
                self._made = self._make()
            return self._made


@cache
def _queue() -> LifoQueue[Compilation[Any] | None]:
    """Starts the threads. They take the newest job first, while callers wait for the oldest first."""
    queue = LifoQueue[Compilation[Any] | None]()

    def work() -> None:
        while compilation := queue.get():
            with suppress(Exception):  # Whoever asks for the result tries again, and gets the error.
                compilation.result()

    def stop() -> None:
        """Joins the threads, since the interpreter must not shut down while one is inside the driver."""
        for _ in threads:
            queue.put(None)
        for thread in threads:
            thread.join()

    count = min(max((os.cpu_count() or 1) - 1, 1), _MOST_THREADS)
    threads = [threading.Thread(target=work, name="tussock-compiler", daemon=True) for _ in range(count)]
    for thread in threads:
        thread.start()
    atexit.register(stop)
    return queue
