"""Fixtures that the tests share."""

import faulthandler
import logging
import os
import sys
from contextlib import suppress
from functools import partial
from pathlib import Path

import esper
import psutil
import pytest
import wgpu
from adapters import LIKE, delay_readbacks, pretend
from paths import ROOT
from worlds import small

import tussock as tk


@pytest.fixture(scope="session")
def real_data(request):
    """The folder given to `python run.py real-data FOLDER`. Tests that use it run only in that command."""
    return Path(request.config.getoption("real_data"))


def pytest_collection_modifyitems(config, items):
    wanted = config.getoption("real_data") is not None
    items[:] = [item for item in items if ("real_data" in item.fixturenames) == wanted]


@pytest.fixture(scope="session", autouse=True)
def _support_for_child_processes():
    folders = [str(ROOT / "tests" / "support"), os.environ.get("PYTHONPATH")]
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("PYTHONPATH", os.pathsep.join(filter(None, folders)))
        yield


@pytest.fixture
def scratch_folder(tmp_path, monkeypatch):
    """Makes an empty folder the working directory."""
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="module")
def _undrawn():
    with small() as world:
        world.remove_system(tk.Draw)
        yield world


@pytest.fixture
def undrawn_world(_undrawn):
    """One that a module's tests share. Each test's flocks and emitters go with it."""
    _undrawn.step(0)
    yield _undrawn
    for kind in (tk.Flock, tk.Emitter):
        for entity, _ in esper.get_component(kind):
            esper.delete_entity(entity)


def pytest_addoption(parser):
    parser.addoption(
        "--like", choices=list(LIKE), help="take the engine's path for such a GPU, with late readbacks"
    )
    parser.addoption("--real-data", metavar="FOLDER", help="run only the checks on real elevation files")


@pytest.fixture(scope="session", autouse=True)
def _like(request):
    with pytest.MonkeyPatch.context() as patch:
        if name := request.config.getoption("like"):
            pretend(patch, **LIKE[name])
            delay_readbacks(patch, 2)
        yield


@pytest.fixture(scope="session", autouse=True)
def _own_cache(tmp_path_factory):
    """Neither the tests nor the processes that they start use the user's cache."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("TUSSOCK_CACHE", str(tmp_path_factory.mktemp("cache")))
        yield


@pytest.fixture
def late_readbacks(monkeypatch):
    """Call it with a number of frames, to have each readback arrive that late, as on a busy GPU."""
    return partial(delay_readbacks, monkeypatch)


@pytest.fixture
def capped():
    """For fuzzing: a test that takes another gigabyte gets MemoryError, and one that hangs ends the run."""
    resource = pytest.importorskip("resource")
    limits = resource.getrlimit(resource.RLIMIT_AS)
    with suppress(ValueError):  # macOS has no such cap.
        resource.setrlimit(resource.RLIMIT_AS, (psutil.Process().memory_info().vms + 2**30, limits[1]))
    faulthandler.dump_traceback_later(300, exit=True, file=sys.__stderr__)
    yield
    faulthandler.cancel_dump_traceback_later()
    resource.setrlimit(resource.RLIMIT_AS, limits)


@pytest.fixture(autouse=True)
def nothing_logged(caplog):
    """A shader error inside a draw is only logged, so anything logged by the stack fails the test."""
    yield
    loud = [record for record in caplog.get_records("call") if record.levelno >= logging.WARNING]
    assert not [record.getMessage() for record in loud if record.name in ("pygfx", "wgpu", "rendercanvas")]


# The tests' device is held to WebGPU's default limits, which every GPU offers.
wgpu.preconfigure_default_device(
    "tests",
    required_limits={
        "max-bind-groups": 4,
        "max-buffer-size": 2**28,
        "max-compute-invocations-per-workgroup": 256,
        "max-compute-workgroup-size-x": 256,
        "max-compute-workgroup-size-y": 256,
        "max-compute-workgroup-size-z": 64,
        "max-compute-workgroup-storage-size": 16384,
        "max-compute-workgroups-per-dimension": 65535,
        "max-inter-stage-shader-variables": 16,
        "max-sampled-textures-per-shader-stage": 16,
        "max-samplers-per-shader-stage": 16,
        "max-storage-buffer-binding-size": 2**27,
        "max-storage-buffers-per-shader-stage": 8,
        "max-storage-textures-per-shader-stage": 4,
        "max-texture-array-layers": 256,
        "max-texture-dimension-2d": 8192,
        "max-texture-dimension-3d": 2048,
        "max-uniform-buffer-binding-size": 65536,
        "max-uniform-buffers-per-shader-stage": 12,
        "min-storage-buffer-offset-alignment": 256,
        "min-uniform-buffer-offset-alignment": 256,
    },
)
