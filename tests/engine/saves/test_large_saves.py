"""Saves that are larger than memory should be: bricks come from the disk when they are needed.

For a longer run: `TUSSOCK_SEEDS=100 python run.py test tests/engine/saves/test_large_saves.py`.
"""

import os
import sqlite3
import threading
import tracemalloc
import zlib
from contextlib import closing

import numpy as np
import pytest
from test_saves import open_save, run_sql
from worlds import small

import tussock as tk
from tussock.engine.edits import bricks
from tussock.engine.edits.bricks import UNTOUCHED
from tussock.engine.saves import checking, database, lock, records
from tussock.engine.saves import file as file_module

SEEDS = range(int(os.environ.get("TUSSOCK_SEEDS", 2)))
PLACES = [(160 * number + 8, 8, 8) for number in range(40)]


@pytest.fixture
def large(monkeypatch, tmp_path):
    """A save with a brick at each of the PLACES, which counts as large."""
    save, edits = open_save(path := tmp_path / "large.tussock")
    for place in PLACES:
        edits.dig(tk.Sphere(place, 3))
    save.close()
    monkeypatch.setattr(database, "CHECKED_AT_OPEN", 0)
    monkeypatch.setattr(checking, "_PAUSE_SECONDS", 0)
    monkeypatch.setattr(checking, "_ROWS_AT_ONCE", 7)
    return path


def finish_check():
    for thread in threading.enumerate():
        if thread.name == "tussock-check":
            thread.join()


@pytest.mark.parametrize("seed", SEEDS)
def test_a_tiny_cache_gives_what_one_dense_array_does(seed, monkeypatch, tmp_path):
    monkeypatch.setattr(bricks, "CACHED_BRICKS", 5)
    monkeypatch.setattr(file_module, "AUTOSAVE_SECONDS", 0)
    rng, dense = np.random.default_rng(seed), np.full((96, 96, 96), UNTOUCHED)
    save, edits = open_save(tmp_path / "a")
    for _ in range(50):
        start, shape = rng.integers(0, 66, 3), rng.integers(1, 30, 3)
        samples = np.full(shape, UNTOUCHED)
        if rng.random() < 0.6:
            samples["high"], samples["material"] = rng.integers(-9, 9, shape), rng.integers(3)
        dense[tuple(map(slice, start, start + shape))] = samples
        edits.bricks.write((start - 64).tolist(), samples)
        if (
            deed := rng.choice(("nothing", "autosave", "save", "reopen"), p=(0.5, 0.3, 0.1, 0.1))
        ) == "reopen":
            save.close()
            save, edits = open_save(tmp_path / "a")
        elif deed != "nothing":
            getattr(save, deed)()
        level, points = int(rng.integers(7)), rng.integers(0, 96, (20, 3))
        expected = dense[:: 1 << level, :: 1 << level, :: 1 << level]
        assert edits.bricks.read(level, (-64 >> level,) * 3, expected.shape).tobytes() == expected.tobytes()
        assert edits.at(points - 64).tobytes() == dense[tuple(points.T)].tobytes()
    save.close()


@pytest.mark.parametrize("saved", [True, False])
def test_scattered_digs_cost_little_memory(monkeypatch, tmp_path, saved):
    monkeypatch.setattr(bricks, "CACHED_BRICKS", 16)
    save, edits = open_save(tmp_path / "a")
    tracemalloc.start()
    for x, z in np.random.default_rng(1).uniform(-20000, 20000, (200, 2)):
        edits.dig(tk.Sphere((x, 0, z), 3))
    if saved:
        save.save()
    held, _ = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert held - 16 * 2**15 < 200 * (2500 if saved else 12000)
    save.close()
    assert (tmp_path / "a").stat().st_size < 200 * 4500


def test_opening_reads_no_distant_brick(large, monkeypatch):
    unpacked = []
    monkeypatch.setattr(
        file_module, "unpack", lambda record: (unpacked.append(record), records.unpack(record))[1]
    )
    save, edits = open_save(large)
    assert len(edits.bricks) == len(PLACES) and not unpacked
    assert edits.region(3, (-1, -1, -1), 35)["high"].min() == -3 and len(unpacked) == 2
    finish_check()
    save.autosave()
    save.close()


def test_a_bad_brick_is_found_and_named_and_does_not_spread(large):
    run_sql(large, "UPDATE bricks SET samples = x'00' || samples WHERE x = 300")
    save, edits = open_save(large)
    finish_check()
    for use in (save.autosave, lambda: edits.at([PLACES[30]]), lambda: edits.dig(tk.Sphere(PLACES[30], 2))):
        with pytest.raises(tk.SaveError, match=r"large.tussock: the save is damaged: brick \(300, 0, 0\)"):
            use()
    edits.dig(tk.Sphere(PLACES[29], 4))
    save.close()
    save, edits = open_save(large)
    assert edits.at(PLACES[28:30])["high"].tolist() == [-3, -4]
    with pytest.raises(tk.SaveError, match="damaged"):
        edits.at([PLACES[30]])
    save.close()


def test_a_save_that_fails_its_check_is_not_written(large):
    run_sql(large, "UPDATE bricks SET checksum = checksum + 1 WHERE x = 300")
    before = large.read_bytes()
    save, edits = open_save(large)
    edits.dig(tk.Sphere((0, 99, 0), 2))
    with pytest.raises(tk.SaveError, match="missing or altered"):
        save.close()
    save._finished = True
    assert large.read_bytes() == before


def test_a_world_names_a_bad_brick_when_it_gets_there_and_goes_on_elsewhere(large, tmp_path):
    with small(save=(path := tmp_path / "b")) as world:
        world.terrain.dig(tk.Sphere((4808, 0, 8), 3))
    run_sql(path, "UPDATE bricks SET samples = x'00' || samples WHERE y = 0")
    with small(save=path) as world:
        world.settle()
        at_home, world.camera.local.x = world.stats().chunks, 4808
        for _ in range(2):
            with pytest.raises(tk.SaveError, match="brick .* fails its checksum"):
                world.settle()
        with pytest.raises(tk.SaveError):
            world.terrain.height(4808, 8)
        world.camera.local.x = 0
        world.settle()
        assert (world.stats().chunks, world.stats().pending) == (at_home, 0)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_fuzzed_large_file_gives_the_right_ground_or_an_error(large, seed, capped):
    rng, whole = np.random.default_rng(seed), np.frombuffer(large.read_bytes(), np.uint8)
    used, errors = np.flatnonzero(whole), 0
    for _ in range(40):
        broken = whole.copy()
        broken[rng.choice(used[: rng.choice([400, len(used)])], 2)] = rng.integers(0, 256, 2)
        large.write_bytes(broken.tobytes())
        try:
            save, edits = open_save(large)
            with closing(save):
                finish_check()
                save.autosave()
                assert (edits.at(PLACES)["high"] == -3).all()
        except tk.SaveError:
            errors += 1
        assert large.read_bytes() == broken.tobytes()
    assert errors > 15


@pytest.mark.parametrize("what", ["file", "folder"])
def test_a_save_that_cannot_be_written_warns_when_it_is_opened(large, monkeypatch, what):
    """The tests may run as root, whom permissions do not stop."""

    def refuse(*_):
        raise PermissionError(13, "Permission denied")

    with monkeypatch.context() as patch:
        if what == "file":
            patch.setattr(database.os, "access", lambda *_: False)
        else:
            patch.setattr(lock.WriterLock, "__init__", refuse)
        with pytest.warns(UserWarning, match="large.tussock: changes will not be saved"):
            save, edits = open_save(large)
        edits.dig(tk.Sphere((0, 99, 0), 2))
        save._due = 0
        save.autosave()
        with pytest.raises(tk.SaveError, match="cannot write it"):
            save.save()
        assert edits.at([PLACES[5]])["high"] == -3
    save.close()
    save, edits = open_save(large)
    assert edits.at([(0, 99, 0)])["high"] == -2
    save.close()


@pytest.mark.parametrize("where", ["zlib", "numpy", "sqlite", "integrity check"])
def test_running_out_of_memory_is_not_called_damage(tmp_path, monkeypatch, where):
    def fail(error):
        def call(*_):
            raise error

        return call

    class Starved(sqlite3.Connection):
        def execute(self, sql, *values):
            if "integrity_check" in sql and where == "sqlite":
                error = sqlite3.OperationalError("disk I/O error")
                error.sqlite_errorcode = sqlite3.SQLITE_IOERR_NOMEM
                raise error
            starved = "SELECT 'Page 3: unable to get the page. error code=7'"
            return super().execute(starved if "integrity_check" in sql else sql, *values)

    save, edits = open_save(tmp_path / "a")
    edits.dig(tk.Sphere((8, 8, 8), 3))
    save.close()
    connect = sqlite3.connect
    if where == "zlib":
        inflater = type("Inflater", (), {"decompress": fail(zlib.error("Error -4 while decompressing data"))})
        monkeypatch.setattr(zlib, "decompressobj", inflater)
    elif where == "numpy":
        monkeypatch.setattr(
            bricks, "BrickIndex", lambda keys=None: None if keys is None else fail(MemoryError)()
        )
    else:
        monkeypatch.setattr(sqlite3, "connect", lambda *a, **k: connect(*a, **k, factory=Starved))
    with pytest.raises(tk.SaveError, match="not enough memory"):
        open_save(tmp_path / "a")
