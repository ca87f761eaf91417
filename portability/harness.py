"""What the checks share: their folder, their verdicts, and running programs."""

import os
import subprocess
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from pathlib import Path
from typing import TypeVar

T = TypeVar("T")
R = TypeVar("R")

HERE = Path(__file__).resolve().parent
ROOT = HERE.parent
BUILD = ROOT / "build" / "portability"
WORKERS = 2
_PATIENCE = 1800
"""Seconds after which a program counts as hung."""


class Skipped(Exception):
    """This machine cannot run a check. The message says why."""


class Failed(Exception):
    """A program that a check needs ended badly. The message holds its last words."""


@dataclass(frozen=True)
class Result:
    """What a check covered, and each fault that it found."""

    summary: str
    faults: list[str] = field(default_factory=list)


def output_of(*command: str | Path, env: Mapping[str, str] | None = None, cwd: Path = ROOT) -> str:
    """Runs a program, with `env` added to the environment, and returns all that it printed."""
    shown = " ".join(map(str, command))
    try:
        done = subprocess.run(
            command,
            cwd=cwd,
            env={**os.environ, **(env or {})},
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            encoding="utf-8",
            errors="replace",
            timeout=_PATIENCE,
        )
    except (OSError, subprocess.TimeoutExpired) as error:
        raise Failed(f"{shown}: {error}") from None
    if done.returncode != 0:
        raise Failed(f"{shown} ended with {done.returncode}:\n{done.stdout[-3000:]}")
    return done.stdout


def in_parallel(work: Callable[[T], R], items: Iterable[T]) -> list[R]:
    """For work that waits on another program."""
    with ThreadPoolExecutor(WORKERS) as pool:
        return list(pool.map(work, items))
