"""Runs the benchmarks and prints their table."""

import argparse
import importlib
import json
import os
import sys
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from rich.console import Console
from rich.table import Table

from benchmarks.compare import NOISE, read_report, worsening
from benchmarks.harness import Options, Row, pose_as_hardware
from tussock.engine.gpu.device import get_gpu

# Mesa's software driver stamps compute passes rightly only until it has drawn, so "passes" goes first.
NAMES = (
    "passes",
    "meshing",
    "frames",
    "python",
    "queries",
    "overlap",
    "streaming",
    "lod",
    "popping",
    "culling",
    "play",
    "instances",
    "bodies",
    "rigid",
    "saves",
    "stamps",
    "water",
)


def _number(value: float | None) -> str:
    return "" if value is None else f"{value:,.0f}" if value >= 100 else f"{value:.3g}"


def _cells(row: Row) -> list[str]:
    verdict = (
        "" if row.target is None else f"{row.target[0]} {row.target[1]:g} {'met' if row.met else 'MISSED'}"
    )
    ratio = "" if row.ratio is None else f"{_number(row.ratio)}x"
    return [row.work, f"{_number(row.value)} {row.unit}", row.beside, _number(row.peer), ratio, verdict]


def _verdict(change: float | None) -> str:
    if change is None:
        return "new"
    return f"[red]WORSE by {change:.0%}[/red]" if change > NOISE else "better" if change < -NOISE else "same"


def _ticks() -> NDArray[np.int64]:
    """On Linux: the ticks that the cores have run, and those that a virtual machine's host has withheld."""
    stat = Path("/proc/stat")
    if not stat.exists():
        return np.zeros(2, np.int64)
    user, nice, system, _, _, irq, softirq, stolen = map(int, stat.read_text().split()[1:9])
    return np.array([user + nice + system + irq + softirq, stolen])


def main() -> None:
    parser = argparse.ArgumentParser(prog="python run.py bench", description=__doc__)
    parser.add_argument(
        "names", nargs="*", metavar="NAME", help=f"some of {', '.join(NAMES)}; by default all"
    )
    parser.add_argument("--json", type=Path, metavar="FILE", help="also write the results there")
    parser.add_argument(
        "--compare", type=Path, metavar="FILE", help="flag what is worse than in that JSON file"
    )
    parser.add_argument("--heightmap", type=Path, metavar="FILE", help="real terrain to mesh as well")
    arguments = parser.parse_args()
    if unknown := set(arguments.names) - set(NAMES):
        parser.error(f"no benchmark is called {min(unknown)}. Choose from {', '.join(NAMES)}.")
    try:
        earlier = read_report(arguments.compare) if arguments.compare else {}
    except ValueError as error:
        parser.error(str(error))

    gpu, progress, rows = get_gpu(), Console(stderr=True), list[Row]()
    software = gpu.software
    pose_as_hardware()
    withheld: dict[str, float] = {}
    for name in arguments.names or NAMES:
        progress.print(f"Running {name}")
        start = _ticks()
        rows += importlib.import_module(f"benchmarks.{name}").run(Options(arguments.heightmap))
        ran, stolen = _ticks() - start
        withheld[name] = stolen / max(ran + stolen, 1)
    title = f"{gpu.name}{', a software adapter' * software}; {os.cpu_count()} cores; medians"
    table = Table("Work", "Tussock", "Beside", "Its figure", "Ratio", "Target", title=title)
    if notable := [f"{share:.0%} in {name}" for name, share in withheld.items() if share >= 0.02]:
        table.caption = f"This virtual machine's host withheld CPU time: {', '.join(notable)}."
    changes = [worsening(row, earlier.get((row.work, row.beside))) for row in rows]
    if arguments.compare:
        table.add_column("Since then")
    for row, change in zip(rows, changes, strict=True):
        table.add_row(*_cells(row), *[_verdict(change)] * bool(arguments.compare))
    console = Console()
    console.width = console.width if console.is_terminal else 160
    console.print(table)
    if arguments.json:
        keys = ("work", "value", "unit", "beside", "peer", "ratio", "target", "met")
        results = [{key: getattr(row, key) for key in keys} for row in rows]
        report = {"adapter": gpu.name, "software": software, "cores": os.cpu_count()}
        report |= {"withheld": withheld, "results": results}
        arguments.json.write_text(json.dumps(report, indent=1, default=float), encoding="utf-8")
    if worse := sum(change is not None and change > NOISE for change in changes):
        sys.exit(
            f"{worse} of {len(rows)} figures are more than {NOISE:.0%} worse than in {arguments.compare}."
        )


main()
