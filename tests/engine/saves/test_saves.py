"""Saves: round trips, and every way in which a file or its disk can be wrong."""

import shutil
import sqlite3
import subprocess
import sys
import threading
import time
import zlib
from contextlib import closing, contextmanager
from pathlib import Path

import numpy as np
import pytest
from paths import FIXTURES
from stores import Store

from tussock.engine.errors import SaveError
from tussock.engine.saves import file as file_module
from tussock.engine.saves.file import SaveFile
from tussock.engine.saves.records import Record
from tussock.engine.settings import Field
from tussock.engine.shapes import Box, Sphere

FIXTURE = FIXTURES / "format1.tussock"
FLAT = Field("fn density(p: vec3f) -> f32 { return -p.y; }")._fingerprint(0)


def open_save(path, **changes):
    edits = Store(1.0)
    settings = {
        "terrain": FLAT,
        "summary": "a Field",
        "voxel_size": 1,
        "materials": ["grass", "stone", "clay"],
    }
    return SaveFile(path, edits=edits, **settings | changes), edits


def make_fixture(path):
    save, edits = open_save(path)
    edits.dig(Sphere((0, 0, 0), 4))
    edits.fill(Box((12, 2, 0), 5), 1)
    edits.paint(Sphere((-12, 0, 0), 3), 2)
    edits.cut(Sphere((0, 0, 12), 3), 0)
    edits.plant(Sphere((0, 0, -12), 3), 0)
    save.data.update(score=3, player={"name": "Zoë", "at": [1.5, 0, -2]})
    save.close()
    return edits


def open_and_close(path, **changes):
    """The save, and its edits with every brick read."""
    save, edits = open_save(path, **changes)
    edits.at(16 * edits.bricks._index.within((-(2**30),) * 3, (2**30,) * 3))
    save.close()
    return save, edits


def contents(edits, level=0):
    return edits.region(level, (-24, -24, -24), 48).tobytes()


def run_sql(path, script):
    with closing(sqlite3.connect(path)) as db:
        db.executescript(script)


def child(path, code):
    start = f"from test_saves import *\nsave, edits = open_save({str(path)!r})\n"
    return subprocess.Popen(
        [sys.executable, "-c", start + code], cwd=Path(__file__).parent, stdout=subprocess.PIPE
    )


def refused(path, message, **changes):
    before = path.read_bytes()
    with pytest.raises(SaveError, match=message) as caught:
        open_save(path, **changes)
    assert path.name in str(caught.value)
    assert path.read_bytes() == before


@contextmanager
def full_disk(size):
    resource = pytest.importorskip("resource")
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, limits[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)


def finish_autosave():
    for thread in threading.enumerate():
        if thread.name == "tussock-save":
            thread.join()


@pytest.fixture
def path(tmp_path):
    return Path(shutil.copy(FIXTURE, tmp_path / "île #1.tussock"))


def test_format_1_opens_with_materials_in_any_order(path):
    save, edits = open_and_close(path, materials=["clay", "new", "grass", "stone"])
    dug, filled, painted, cut, bare = edits.at([(0, 0, 0), (12, 2, 0), (-12, 0, 0), (0, 0, 12), (0, 0, -12)])
    assert (dug["high"], filled["low"], filled["material"], painted["material"]) == (-4, 2.5, 3, 0)
    assert (cut["cut"], bare["growth"]) == (255, 0)
    assert save.data == {"score": 3, "player": {"name": "Zoë", "at": [1.5, 0, -2]}}
    assert path.read_bytes() == FIXTURE.read_bytes()
    assert list(path.parent.iterdir()) == [path]


@pytest.mark.parametrize("exists", [False, True])
def test_a_new_save_round_trips_at_every_level(tmp_path, exists):
    path = tmp_path / "new"
    if exists:
        path.touch()
    made = make_fixture(path)
    save, edits = open_save(path)
    assert all(contents(edits, level) == contents(made, level) for level in range(13))
    edits.dig(Sphere((-1e7, 0, 0), 3))
    save.save()
    edits.undo()
    save.close()
    save, edits = open_and_close(path)
    assert len(edits.bricks) == len(made.bricks)
    with closing(sqlite3.connect(path)) as db:
        assert db.execute("PRAGMA auto_vacuum").fetchone() == (1,)


def test_other_settings_are_refused(path):
    refused(path, "different terrain, a Field, and this world has hills", terrain="other", summary="hills")
    refused(path, "voxel_size 1.0", voxel_size=0.5)
    refused(path, "painted with 'clay', 'stone'", materials=["grass"])
    open_save(path, materials=["stone", "clay"])[0].close()


@pytest.mark.parametrize(
    ("script", "message"),
    [
        ("PRAGMA user_version = 3", "newer save format 3"),
        ("PRAGMA user_version = 2", "entities record is missing"),
        ("PRAGMA application_id = 0; PRAGMA journal_mode = WAL", "not a Tussock save"),
        ("DELETE FROM bricks WHERE x = 0", "damaged"),
        ("UPDATE bricks SET x = x + 100", "damaged"),
        ("UPDATE bricks SET samples = 'text'", "damaged"),
        ("UPDATE documents SET json = x'7b7d' WHERE name = 'data'", "damaged"),
        ("CREATE TRIGGER t AFTER INSERT ON bricks BEGIN DELETE FROM bricks; END", "damaged"),
    ],
)
def test_altered_databases_are_refused(path, script, message):
    run_sql(path, script)
    refused(path, message)


@pytest.mark.parametrize("raw", [bytes(1 << 22), bytes(100), b"\xff" * 32768], ids=["huge", "short", "nan"])
def test_a_checksum_does_not_excuse_a_bad_brick(path, raw):
    save, _ = open_save(path)
    save._database.write({(9, 9, 9): Record(b"[]", zlib.compress(raw))}, save._database.documents)
    save._database.close()
    save._finished = True
    refused(path, "damaged")


def test_wrong_files_and_paths_are_refused(path):
    whole = path.read_bytes()
    for size in (5, 99, 100, 4096, len(whole) - 1):
        path.write_bytes(whole[:size])
        refused(path, "damaged")
    path.write_text("seed = 7\n")
    refused(path, "not a Tussock save")
    for wrong in (path.parent, path.parent / "absent" / "save", path / "save", 7, "a\0b", "x" * 5000):
        with pytest.raises(SaveError):
            open_save(wrong)
    assert list(path.parent.iterdir()) == [path]


def test_fuzzed_files_load_unharmed_or_are_refused(path, capped):
    rng, whole = np.random.default_rng(8), np.frombuffer(FIXTURE.read_bytes(), np.uint8)
    save, edits = open_and_close(path)
    expected, used, refusals = (contents(edits), save.data), np.flatnonzero(whole), 0
    for _ in range(300):
        broken = whole.copy()
        places = rng.choice(used[: rng.choice([60, 400, len(used)])], rng.integers(1, 3))
        broken[places] = rng.integers(0, 256, len(places))
        path.write_bytes(broken.tobytes())
        try:
            save, edits = open_and_close(path)
        except SaveError:
            refusals += 1
        else:
            assert (contents(edits), save.data) == expected
        assert path.read_bytes() == broken.tobytes()
    assert refusals > 150


def test_a_second_writer_is_refused_until_the_first_closes(path):
    first, _ = open_save(path)
    refused(path, "in use")
    refused(path, "in use")
    first.close()
    first.close()
    open_save(path)[0].close()


def test_a_killed_game_keeps_every_finished_save(path):
    code = """
for n in range(save.data.get("n", 0) + 1, 10**6):
    edits.dig(Sphere((100 * n, 0, 0), 3))
    save.data["n"] = n
    save.save()
    print(n, flush=True)
"""
    for delay in (0.0, 0.013, 0.05):
        with child(path, code) as game:
            try:
                first = game.stdout.readline()
                with pytest.raises(SaveError, match="in use"):
                    open_save(path)
                time.sleep(delay)
            finally:
                game.kill()
            finished = int((first + game.stdout.read()).split()[-1])
        save, edits = open_and_close(path)
        count = save.data["n"]
        assert count in (finished, finished + 1)
        assert edits.at([(100 * n, 0, 0) for n in range(1, count + 2)])["high"].tolist() == [-3] * count + [
            65504
        ]


def test_a_game_that_never_closes_is_saved_at_exit(path):
    with child(path, "edits.dig(Sphere((99, 0, 0), 2)); save.data['score'] = 4") as game:
        assert game.wait() == 0
    save, edits = open_and_close(path)
    assert (edits.at([(99, 0, 0)])["high"], save.data["score"]) == (-2, 4)


def test_autosave_writes_only_when_due(path, monkeypatch):
    save, edits = open_save(path)
    edits.dig(Sphere((99, 0, 0), 2))
    monkeypatch.setattr(save, "_due", np.inf)
    save.autosave()
    finish_autosave()
    assert path.read_bytes() == FIXTURE.read_bytes()
    monkeypatch.setattr(save, "_due", 0)
    save.autosave()
    finish_autosave()
    copy, copied = open_save(shutil.copy(path, path.with_name("copy")))
    assert copied.at([(99, 0, 0)])["high"] == -2
    copy.close()
    save.close()


def test_a_full_disk_changes_nothing_and_loses_nothing(path, monkeypatch):
    monkeypatch.setattr(file_module, "AUTOSAVE_SECONDS", 0)
    save, edits = open_save(path)
    edits.dig(Sphere((99.3, 0.1, 0.7), 30))
    with full_disk(path.stat().st_size + 8192):
        save.autosave()
        finish_autosave()
        for attempt in (save.autosave, save.save, save.close):
            with pytest.raises(SaveError, match="disk is full"):
                attempt()
            assert path.read_bytes() == FIXTURE.read_bytes()
    with full_disk(1000), pytest.raises(SaveError, match="disk is full"):
        open_save(path.with_name("new"))
    assert list(path.parent.iterdir()) == [path]
    save.close()
    save, loaded = open_and_close(path)
    assert loaded.region(0, (60, -40, -40), 80).tobytes() == edits.region(0, (60, -40, -40), 80).tobytes()


LOOP = []
LOOP.append(LOOP)


@pytest.mark.parametrize("value", [{1, 2}, np.zeros(3), [np.nan], {1: "one"}, LOOP, [10**5000]], ids=type)
def test_unstorable_data_is_named_and_the_rest_is_saved(path, value):
    save, edits = open_save(path)
    edits.dig(Sphere((99, 0, 0), 2))
    save.data.update(score=value, level=(np.int64(2), np.float32(0.5)))
    with pytest.raises(SaveError, match=r"world\.data\['score'\]"):
        save.close()
    save, edits = open_and_close(path)
    assert (save.data["score"], save.data["level"], edits.at([(99, 0, 0)])["high"]) == (3, [2, 0.5], -2)


class Notes:
    name, too_large = "notes", "Write less."

    def load(self, row):
        self.text = row

    def encode(self, mistakes):
        return self.text


def test_a_feature_keeps_a_row_of_its_own_through_a_world_that_lacks_the_feature(tmp_path, monkeypatch):
    save, _ = open_save(path := tmp_path / "world.tussock")
    save.add_row(notes := Notes())
    assert notes.text == b""
    notes.text = b"kept"
    save.close()
    save, edits = open_save(path)
    edits.dig(Sphere((0, 0, 0), 2))
    save.close()

    save, _ = open_save(path)
    save.add_row(notes := Notes())
    assert notes.text == b"kept"
    monkeypatch.setattr("tussock.engine.saves.file.MAX_DATA_BYTES", 3)
    with pytest.raises(SaveError, match="row of notes is over .* Write less."):
        save.close()
