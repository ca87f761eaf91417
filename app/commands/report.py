"""`tussock doctor --report`: the examination in a process of its own, with all that it prints kept.

A driver that crashes takes its process with it, and says why only on stderr. So one process examines, and
another writes the file.
"""

import getpass
import os
import re
import signal
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

from tussock.commands.doctor import examine
from tussock.engine.errors import DeviceError, Error

_PYTHON_FLAGS = ("-P", "-u", "-X", "faulthandler")
_EXAMINER = ("-c", "from tussock.commands.report import run_examination; run_examination()")
_FOLDERS_IN_TRACEBACK = re.compile(r'(?<=File ")[^"]*[\\/](?=[^"\\/]+[\\/][^"\\/]+")')


def write_report(path: Path) -> None:
    """Prints the full examination and writes it to `path`, a line at a time."""
    _write(path, "Tussock doctor's report\n", mode="w")
    try:
        code = _record_examination(path)
    except KeyboardInterrupt:
        _write(path, "Result      interrupted\n")
        raise
    outcome = _outcome(code)
    _write(path, f"Result      {outcome}\n")
    if code:
        raise DeviceError(f"The examination {outcome}. Attach {path.absolute()} to a bug report.")
    print(f"Wrote {path.absolute()}")


def run_examination() -> None:
    """What the examining process does."""
    try:
        examine(in_full=True)
    except Error as error:
        print(f"Error       {error}", *getattr(error, "__notes__", ()), sep="\n")
        if error.__cause__ is not None:
            print(f"Cause       {error.__cause__!r}")
        sys.exit(2)


def without_private(line: str) -> str:
    """Shortens a traceback's paths, and takes the home folder and the user's name out of any other."""
    line = _FOLDERS_IN_TRACEBACK.sub("", line)
    home = os.path.expanduser("~").rstrip("\\/")
    if parts := [re.escape(part) for part in re.split(r"[\\/]", home) if part]:
        line = re.sub(r"[\\/]*" + r"[\\/]+".join(parts) + r"(?![\w-])", "~", line, flags=re.I)
    with suppress(KeyError, OSError):  # A container's user may have no name.
        # Only in paths: a user called max must not lose the names of the limits.
        line = re.sub(rf"(?<=[\\/]){re.escape(getpass.getuser())}\b", "USER", line, flags=re.I)
    return line


def _record_examination(path: Path) -> int:
    with subprocess.Popen(
        [sys.executable, *_PYTHON_FLAGS, *_EXAMINER],
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        env=os.environ | {"PYTHONIOENCODING": "utf-8"},
        encoding="utf-8",
        errors="replace",
    ) as examiner:
        assert examiner.stdout is not None
        try:
            for line in examiner.stdout:
                _write(path, without_private(line.rstrip("\n")) + "\n")
                print(line, end="", flush=True)
        except BaseException:
            examiner.kill()
            raise
    return examiner.returncode


def _write(path: Path, text: str, mode: str = "a") -> None:
    try:
        with path.open(mode, encoding="utf-8") as file:
            file.write(text)
    except OSError as error:
        raise Error(f"{path}: cannot be written ({error.strerror}). Mend that, or write elsewhere.") from None


def _outcome(code: int) -> str:
    if code < 0:
        return f"crashed ({signal.strsignal(-code)})"
    return {0: "passed", 1: "failed", 2: "failed"}.get(code, f"crashed (exit code {code:#x})")
