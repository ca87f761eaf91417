"""The lock that gives a save one writer at a time."""

import os
import sys
from contextlib import suppress
from pathlib import Path

if sys.platform == "win32":
    import msvcrt
else:
    import fcntl


class WriterLock:
    """Holds a file beside the save; raises BlockingIOError while another holds it, in any process.

    The system drops the lock when its process dies. SQLite's own lock will not do: it would shut out
    readers too, and POSIX drops it as soon as the game closes any other handle on the save, as a backup does.
    """

    def __init__(self, save: Path) -> None:
        self._path = save.with_name(save.name + "-lock")
        while True:
            self._handle = os.open(self._path, os.O_RDWR | os.O_CREAT, 0o666)
            try:
                self._take()
                # The last holder may have removed the file between our opening and locking it.
                with suppress(FileNotFoundError):
                    if os.path.samestat(os.fstat(self._handle), self._path.stat()):
                        return
            except BaseException:
                os.close(self._handle)
                raise
            os.close(self._handle)

    def release(self) -> None:
        """Let go, and remove the file."""
        if sys.platform == "win32":
            # Windows removes only a file that nobody has open, so this cannot take it from the next holder.
            os.close(self._handle)
            with suppress(OSError):
                self._path.unlink()
        else:
            with suppress(OSError):
                self._path.unlink()
            os.close(self._handle)

    def _take(self) -> None:
        if sys.platform == "win32":
            try:
                msvcrt.locking(self._handle, msvcrt.LK_NBLCK, 1)
            except PermissionError as error:
                raise BlockingIOError from error
        else:
            fcntl.flock(self._handle, fcntl.LOCK_EX | fcntl.LOCK_NB)
