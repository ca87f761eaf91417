"""Compares a run with the JSON file of an earlier one."""

import json
from pathlib import Path
from typing import Any

from benchmarks.harness import Row

NOISE = 0.1
"""A figure that has moved by less than this share is taken to be the same."""


def read_report(path: Path) -> dict[tuple[str, str], dict[str, Any]]:
    """Its rows, by their work and their peer. A ValueError says what is wrong with the file."""
    try:
        rows = json.loads(path.read_bytes())["results"]
        found = {(row["work"], row["beside"]): row for row in rows}
        for row in rows:
            float(row["value"] if row["ratio"] is None else row["ratio"])
    except OSError as error:
        raise ValueError(f"cannot read {path}: {error.strerror}.") from None
    except (ValueError, LookupError, TypeError):
        raise ValueError(f"{path} was not written by `bench --json`.") from None
    return found


def worsening(row: Row, before: dict[str, Any] | None) -> float | None:
    """The share by which a row has got worse, or None if it is new.

    Ratios are compared where there are any, since they change less than times do with the machine's load.
    """
    if before is None or (row.ratio is None) != (before["ratio"] is None):
        return None
    new, old = (row.value, before["value"]) if row.ratio is None else (row.ratio, before["ratio"])
    worse, better = (old, new) if row.more_is_better else (new, old)
    return float(worse / better - 1) if better else float("inf") if worse else 0.0
