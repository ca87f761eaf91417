"""Has the driver compile pipelines on other cores, which it does without Python's lock."""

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
    """Calls `make` as soon as a thread is free. It runs without the engine's lock, so it must need none."""

    def __init__(self, make: Callable[[], T]) -> None:
        self._make = make
        self._made: T | None = None
        self._lock = threading.Lock()
        _queue().put(self)

    @property
    def is_done(self) -> bool:
        return self._made is not None

    def result(self) -> T:
        """Waits for the thread that has begun it, or else does the work itself."""
        with self._lock:
            if self._made is None:
                self._made = self._make()
            return self._made


@cache
def _queue() -> LifoQueue[Compilation[Any] | None]:
    """Starts the threads. They take the newest first, and so meet a caller that waits for each in turn."""
    queue = LifoQueue[Compilation[Any] | None]()

    def work() -> None:
        while compilation := queue.get():
            with suppress(Exception):  # Whoever asks for the result tries again, and gets the error.
                compilation.result()

    def stop() -> None:
        """Python must not take itself apart around a thread that is in the driver."""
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
