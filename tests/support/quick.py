"""Makes whole programs quick to test: a small picture, a short view, and no window."""

import dataclasses
from contextlib import contextmanager

import pytest

from tussock.engine.settings import PRESETS
from tussock.play import instead_of_window


@pytest.fixture
def quick(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    near = dataclasses.replace(
        PRESETS["low"], view_distance=64, horizon_distance=0, heap_megabytes=32, shadows=False, geo_distance=5
    )
    for name in PRESETS:
        monkeypatch.setitem(PRESETS, name, dataclasses.replace(near, preset=name))
    monkeypatch.setattr("tussock.world.checked_size", lambda *_: (160, 90))


@contextmanager
def played_by(player):
    """`World.run` calls `player(world)`, and opens no window."""
    before = instead_of_window.set(player)
    try:
        yield
    finally:
        instead_of_window.reset(before)
