"""Records each shader module that the scenes hand to wgpu, pygfx's included.

`python -m portability.recording ADAPTER...` records for some adapters, in that process.
"""

import hashlib
import os
import re
import shutil
import sys
from functools import cache
from pathlib import Path
from typing import Any
from unittest import mock

from wgpu.backends.wgpu_native import GPUCommandEncoder, GPUDevice

from portability import scenes
from portability.harness import BUILD, Failed, Result, in_parallel, output_of
from tussock.engine.gpu import native

MODULES = BUILD / "modules"
_INTEGER_VARYING = re.compile(r"(@location\(\d+\))(?= \w+ : (?:vec\d<)?[iu]32)")


class _NoPass:
    """Stands in for a render pass. Pipelines are still made, but the driver is spared the drawing,
    and needs no counted draws to pose as one that has them."""

    def __getattr__(self, name: str) -> Any:
        return lambda *arguments, **keywords: None


def file_name(label: str, code: str) -> str:
    """The same for the same module, whichever scene makes it."""
    stem = re.sub(r"\W+", "-", label.removesuffix(".wgsl")) or "pygfx"
    return f"{stem}-{hashlib.sha256(code.encode()).hexdigest()[:10]}.wgsl"


def _standard(code: str) -> str:
    """pygfx's text shader leaves an integer varying unmarked, which wgpu takes as flat and Tint refuses."""
    return _INTEGER_VARYING.sub(r"\1 @interpolate(flat)", code)


def _record(adapters: list[str]) -> None:
    create, made = GPUDevice.create_shader_module, dict[str, str]()

    def noting(device: GPUDevice, *, code: str, label: str = "", **rest: Any) -> Any:
        made[file_name(label, code)] = code if label else _standard(code)
        return create(device, code=code, label=label, **rest)

    with (
        mock.patch.dict(os.environ, TUSSOCK_CACHE="off"),  # With it, some shaders would not be made.
        mock.patch.object(GPUDevice, "create_shader_module", noting),
        mock.patch.object(GPUCommandEncoder, "begin_render_pass", lambda *_, **__: _NoPass()),
        mock.patch.object(native.Attachments, "begin", lambda *_: _NoPass()),
        mock.patch.object(native.Recording, "replay", lambda *_: None),
    ):
        for scene in scenes.names():
            for adapter in adapters:
                scenes.play(scene, adapter)
    for name, code in made.items():
        (MODULES / name).write_bytes(code.encode())


@cache
def _recorded() -> list[Path] | Failed:
    shutil.rmtree(MODULES, ignore_errors=True)
    MODULES.mkdir(parents=True)
    # Adapters of one kind share most of their shaders, so one process compiles them once for both.
    kinds = [[name for name in scenes.ADAPTERS if name.startswith(kind)] for kind in ("software", "hardware")]
    try:
        in_parallel(lambda names: output_of(sys.executable, "-m", "portability.recording", *names), kinds)
    except Failed as error:
        return error
    return sorted(MODULES.iterdir())


def modules() -> list[Path]:
    """The WGSL files. They are recorded once a run, however many checks ask."""
    if isinstance(recorded := _recorded(), Failed):
        raise recorded
    return recorded


def check() -> Result:
    return Result(f"{len(modules())} modules, from {len(scenes.names())} scenes")


if __name__ == "__main__":
    _record(sys.argv[1:])
