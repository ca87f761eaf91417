"""The recorded modules through Tint, and through naga's back ends for D3D12 and Metal."""

import json
import shutil
from functools import cache
from pathlib import Path

from portability.harness import BUILD, HERE, Result, output_of
from portability.recording import MODULES, modules
from portability.tools import node, npm_package

_DAWN = "webgpu@0.6.2"
_NAGA = "naga-wasm@30.1.0"


def _run(script: str, package: str, *arguments: str | Path) -> Result:
    packages, report = npm_package(package), BUILD / "faults.json"
    count = len(modules())
    report.unlink(missing_ok=True)
    output_of(node(), HERE / script, packages, MODULES, report, *arguments)
    return Result(f"{count} modules", json.loads(report.read_bytes()))


def tint() -> Result:
    return _run("tint.mjs", _DAWN)


@cache
def naga(language: str) -> Result:
    """Leaves each module's translation in the folder named after the language."""
    folder = BUILD / language
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)
    return _run("naga.mjs", _NAGA, language, folder)
