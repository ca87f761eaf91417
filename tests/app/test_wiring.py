"""A mistake in putting the engine together is an error."""

import ast
import subprocess
import sys
from collections import Counter
from contextlib import closing

import pytest
from paths import ROOT
from worlds import PLAIN, sky_pixels, small

import tussock as tk
from tussock.engine.ecs.app import App
from tussock.engine.gpu.device import get_gpu
from tussock.engine.gpu.resources import Resources
from tussock.engine.gpu.shader import Kernel
from tussock.engine.gpu.wgsl import compose
from tussock.systems.bodies import add_bodies


def test_a_misspelt_flag():
    with pytest.raises(LookupError, match="geo/sort.wgsl: `#if WRITE`"):
        compose("geo/sort.wgsl", WRIET=True)


def test_a_missing_gpu_resource():
    with closing(Resources(get_gpu())) as resources, pytest.raises(LookupError, match='"free"'):
        resources.buffer("fre", 16)
        Kernel(resources.scope(), compose("heap/release.wgsl"))


def test_a_feature_that_lacks_another():
    app = App()
    with app.cleanup, pytest.raises(LookupError, match="Ground"):
        add_bodies(app)


def test_the_engine_works_without_its_optional_features(monkeypatch):
    for feature in (
        "horizon",
        "shadows",
        "stamps",
        "bodies",
        "colliders",
        "rigid_bodies",
        "props",
        "objects",
        "instances",
        "saves",
        "water",
        "processors",
    ):
        monkeypatch.setattr(f"tussock.features.add_{feature}", lambda *_: None)
    with small(
        tk.Landscape(), at=(0, 90, 0), look=(0, 0, 1), materials=PLAIN, horizon_distance=900, shadows=True
    ) as world:
        world.terrain.dig(tk.Sphere((0, 0, 0), 2))
        world.settle()
        world.step()
        assert world.stats().horizon_triangles == 0 < world.stats().chunks
        assert not sky_pixels(world.screenshot()).all()


def test_importing_patches_no_library():
    code = """if True:
        import esper, pygfx, rendercanvas, wgpu
        from wgpu.backends.wgpu_native import _api, _ffi
        things = [esper, wgpu, _api.GPUQueue, _api.GPUBuffer, _ffi.ffi._parser, pygfx.WgpuRenderer]
        before = [dict(vars(each)) for each in things]
        import tussock
        assert before == [dict(vars(each)) for each in things]"""
    subprocess.run([sys.executable, "-c", code], check=True)


def test_no_two_classes_share_a_name():
    trees = [
        ast.parse(path.read_bytes())
        for top in ("app", "engine", "systems")
        for path in (ROOT / top).rglob("*.py")
    ]
    names = Counter(node.name for tree in trees for node in tree.body if isinstance(node, ast.ClassDef))
    assert len(names) > 100 and [name for name, count in names.items() if count > 1] == []
