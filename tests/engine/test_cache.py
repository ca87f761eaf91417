"""The disk cache of generated assets."""

import os
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from worlds import small

import tussock as tk
from tussock.engine import cache
from tussock.engine.cache import cached
from tussock.engine.geo import impostor
from tussock.engine.geo.drawn_model import as_given
from tussock.engine.geo.woodland import forms_of
from tussock.engine.render import palette


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("TUSSOCK_CACHE", str(tmp_path / "cache"))
    return tmp_path / "cache"


class Maker:
    arrays = [np.arange(6000.0).reshape(3, -1)[::2, ::3], np.zeros((0, 4), np.uint8), np.array([True])]
    calls = 0

    def __call__(self):
        self.calls += 1
        return self.arrays

    def is_called_for(self, *key):
        before = self.calls
        for given, wanted in zip(cached(self, *key), self.arrays, strict=True):
            np.testing.assert_array_equal(given, wanted, strict=True)
        return self.calls > before


def test_each_key_is_made_once():
    make, long = Maker(), np.zeros(5000, np.int32)
    keys = [("a",), ("a", 1), ("a", "1"), (long,), (long.view("f4"),), (long.reshape(2, -1),)]
    keys.append((np.eye(1, 5000, 2500, np.int32)[0],))
    assert all(make.is_called_for(*key) for key in keys)
    assert not any(make.is_called_for(*key) for key in keys)


def test_the_padding_of_records_is_no_part_of_a_key():
    make, kind = Maker(), np.dtype({"names": ["a"], "formats": ["u1"], "itemsize": 2})
    calls = [make.is_called_for(np.frombuffer(data, kind)) for data in (b"ab", b"ac", b"bc")]
    assert calls == [True, False, True]


def test_a_change_to_the_code_outdates_every_entry(tmp_path, monkeypatch):
    make, sources = Maker(), list(cache._sources())
    assert {"patterns.py", "leaves.py", "rock.wgsl"} <= {path.name for path in sources}
    monkeypatch.setattr(cache, "_sources", lambda: [tmp_path / "a.py"])
    for text, is_new in (("a", True), ("a", False), ("b", True)):
        (tmp_path / "a.py").write_text(text)
        monkeypatch.setattr(cache, "_CODE", cache._code_digest())
        assert make.is_called_for("key") == is_new


def test_a_frozen_game_is_known_by_its_program(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "frozen", True, raising=False)
    monkeypatch.setattr(sys, "executable", str(program := tmp_path / "game"))
    assert cache._code_digest() is None
    program.write_text("1.0")
    first = cache._code_digest()
    program.write_text("1.0.1")
    assert first and cache._code_digest() not in (first, None)


def test_a_damaged_entry_is_made_again(folder):
    make, random = Maker(), np.random.default_rng(0)
    make.is_called_for("key")
    (path,) = folder.iterdir()
    whole = path.read_bytes()
    flipped = [whole[:at] + bytes([whole[at] ^ 4]) + whole[at + 1 :] for at in random.integers(300, size=20)]
    for damaged in (b"", bytes(4), bytes(len(whole)), whole[:-1], whole + b"x", *flipped):
        path.write_bytes(damaged)
        assert make.is_called_for("key") and not make.is_called_for("key")


def test_a_folder_that_cannot_be_written_does_no_harm(folder):
    make = Maker()
    folder.write_text("a file is in the way")
    assert make.is_called_for("key") and make.is_called_for("key")


def test_a_failed_write_leaves_nothing_behind(folder, monkeypatch):
    def refuse(*paths):
        raise PermissionError

    monkeypatch.setattr(os, "replace", refuse)
    assert Maker().is_called_for("key") and not list(folder.iterdir())


@pytest.mark.usefixtures("scratch_folder")
@pytest.mark.parametrize("setting", ["off", ""])
def test_nothing_is_kept_when_it_is_off_or_the_user_has_no_home(tmp_path, monkeypatch, setting):
    monkeypatch.setenv("TUSSOCK_CACHE", setting)
    monkeypatch.setattr(cache, "user_cache_path", lambda *_, **__: type(tmp_path)("~/.cache"))
    make = Maker()
    assert make.is_called_for("key") and make.is_called_for("key") and not list(tmp_path.iterdir())


def test_the_entries_used_longest_ago_go_first_and_other_files_stay(folder, monkeypatch):
    make = Maker()
    for key in "abc":
        make.is_called_for(key)
        for path in folder.iterdir():
            os.utime(path, (0, path.stat().st_mtime - 100))
    monkeypatch.setattr(cache, "MOST_BYTES", sum(path.stat().st_size for path in folder.iterdir()))
    (folder / "notes.txt").write_bytes(bytes(100_000))
    assert [make.is_called_for(key) for key in "adacb"] == [False, True, False, False, True]
    assert len(list(folder.iterdir())) == 4 and (folder / "notes.txt").exists()


def test_writers_may_share_a_folder(monkeypatch):
    monkeypatch.setattr(cache, "MOST_BYTES", 3000)
    with ThreadPoolExecutor(4) as pool:
        read = pool.map(lambda n: cached(lambda: [np.full(100, n % 5)], n % 5)[0].sum(), range(200))
        assert list(read) == [100 * (n % 5) for n in range(200)]


def test_a_world_shows_the_same_maps_from_the_cache(monkeypatch):
    def picture():
        with small(preset="medium", materials=[tk.Material("a", texture="sand")]) as world:
            world.settle()
            return world.screenshot()

    cold = picture()
    monkeypatch.delattr(palette, "generated")
    assert np.array_equal(picture(), cold) and cold[-1, :, 0].std() > 0


def test_an_impostor_is_drawn_again_only_for_another_model(monkeypatch):
    def mips(form):
        drawn = as_given(forms_of("birch")[form]).with_impostor(impostor.UPRIGHT, -1).impostor
        return b"".join(each.tobytes() for each in (*drawn.colors.mips, *drawn.normals.mips))

    first, second = mips(0), mips(1)
    monkeypatch.delattr(impostor, "_drawn")
    assert mips(0) == first != second == mips(1)
