"""Entities in saves."""

import enum
import json
import math
import shutil
import sqlite3
import time
import zlib
from contextlib import closing
from dataclasses import dataclass, field, make_dataclass
from pathlib import Path

import esper
import numpy as np
import pytest
from paths import FIXTURES
from test_saves import FIXTURE, child, full_disk, open_and_close
from worlds import small

import tussock as tk

FORMAT_2 = FIXTURES / "format2.tussock"


class Mood(enum.Enum):
    CALM, CROSS = 1, 2


@dataclass(frozen=True)
class Item:
    name: str
    weight: float = 1.0


@dataclass
class Goat:
    name: str
    mood: Mood = Mood.CALM
    carries: list[Item] = field(default_factory=list)
    memory: object = None
    age: int = field(default=0, init=False)


@dataclass
class Bell:
    pitch: float = 440.0


def opened(path, **keys):
    return small(save=path, view_distance=8, **keys)


def the(kind):
    ((_, component),) = esper.get_component(kind)
    return component


def format_of(path):
    with closing(sqlite3.connect(path)) as db:
        return db.execute("PRAGMA user_version").fetchone()[0]


MEMORY = {(1, 2): {"x"}, "far": -math.inf, "list": [None, True, 2**70, frozenset([0.5])], "tuple": ()}


WOODS = [tk.Material("plain", geoshader=tk.Scatter("conifer", density=0.05))]


def make_fixture(path):
    with opened(path, materials=WOODS) as world:
        world.settle()
        world.props.remove(world.props.near((0, 0, 0), 8)[-1])
        world.persist(Goat, Bell)
        goat = Goat("Zoë", Mood.CROSS, [Item("hat", 0.2)], MEMORY)
        goat.age = 3
        body = tk.Body(height=1, velocity=(1, 2, 3), swims=True)
        place = tk.Transform((1e7, 2.5, -3), rotation=(0, 1, 0, 0))
        esper.create_entity(goat, Bell(220), place, body, tk.Trampler(2), tk.Viewer(), "not saved")
        esper.create_entity(tk.Transform())
        esper.delete_entity(esper.create_entity(Goat("gone")))
        world.terrain.dig(tk.Sphere((0, 0.5, 0), 3))


@pytest.mark.parametrize("fresh", [True, False], ids=["new", "format 2"])
def test_an_entity_returns_with_the_engines_components(tmp_path, fresh):
    path = tmp_path / "a"
    make_fixture(path) if fresh else shutil.copy(FORMAT_2, path)
    before = path.read_bytes()
    with opened(path) as world:
        assert not esper.get_component(tk.Transform)
        (entity,) = world.persist(Goat, Bell)
        assert world.persist(Goat) == [] and len(esper.components_for_entity(entity)) == 6
        goat, place, body = the(Goat), the(tk.Transform), the(tk.Body)
        assert (goat.name, goat.mood, goat.carries, goat.age) == ("Zoë", Mood.CROSS, [Item("hat", 0.2)], 3)
        assert goat.memory == MEMORY and (the(Bell), the(tk.Trampler).radius) == (Bell(220), 2)
        assert [*place.position, *place.rotation, *body.velocity] == [1e7, 2.5, -3, 0, 1, 0, 0, 1, 2, 3]
        assert (body.height, body.step, body.swims) == (1, 0.25, True)
        assert world.terrain.height(0, 0) == pytest.approx(-2.5, abs=0.1)
    assert format_of(path) == 2 and (not fresh or path.read_bytes() == before)


def test_format_2_has_a_removed_prop(tmp_path):
    found = []
    for path in (tmp_path / "new", shutil.copy(FORMAT_2, tmp_path)):
        with opened(path, materials=WOODS) as world:
            world.terrain.dig(tk.Sphere((0, 0.5, 0), 3))
            world.settle()
            found.append({prop.id for prop in world.props.near((0, 0, 0), 8)})
    assert len(found[0] - found[1]) == 1 and found[1] < found[0]


def test_arrays_keep_their_type_and_shape(tmp_path):
    arrays = [np.eye(2, dtype="f4") * np.nan, np.arange(3, dtype="u1"), np.zeros((0, 3)), np.array(True)]
    with opened(tmp_path / "a") as world:
        world.persist(Goat)
        esper.create_entity(Goat(np.float32(0.5), memory=arrays))
    with opened(tmp_path / "a") as world:
        world.persist(Goat)
        assert the(Goat).name == 0.5
        for found, given in zip(the(Goat).memory, arrays, strict=True):
            np.testing.assert_array_equal(found, given, strict=True)


def test_what_a_game_does_not_name_stays_in_the_save(tmp_path):
    make_fixture(path := tmp_path / "a")
    opened(path).close()
    with opened(path) as world:
        world.persist(Bell)
        the(Bell).pitch = 110
    with opened(path) as world:
        assert world.persist(Goat) == world.persist(Bell) and (the(Goat).age, the(Bell).pitch) == (3, 110)
        esper.clear_database()
    with opened(path) as world:
        assert world.persist(Goat, Bell) == []


def test_a_later_version_of_the_game_keeps_its_entities(tmp_path):
    make_fixture(path := tmp_path / "a")
    moods = enum.Enum("Mood", "CALM SLEEPY")
    fields = [("name", str), ("horns", int), ("mood", moods, moods.SLEEPY), ("legs", int, 4)]
    with opened(path) as world, pytest.warns(UserWarning, match="no Goat.horns, so it is 0"):
        world.persist(later := make_dataclass("Goat", fields))
        assert the(later) == later("Zoë", 0, moods.SLEEPY, 4)


def test_a_class_that_refuses_its_saved_values_loses_nothing(tmp_path):
    make_fixture(path := tmp_path / "a")
    strict = make_dataclass("Goat", [("name", str)], namespace={"__post_init__": lambda goat: int(goat.name)})
    with opened(path) as world, pytest.raises(tk.Error, match="saved Goat cannot be made again"):
        world.persist(Bell, strict)
    with opened(path) as world:
        assert len(world.persist(Goat, Bell)) == 1


def test_mistakes_are_named_and_the_rest_is_saved(tmp_path):
    with pytest.raises(tk.SaveError, match="Goat.memory holds a function"), opened(tmp_path / "a") as world:
        for wrong in (Goat("x"), int, tk.Body, "Goat"):
            with pytest.raises(tk.Error, match="expected a dataclass of the game's own"):
                world.persist(wrong)
        world.persist(Goat)
        with pytest.raises(tk.Error, match="two classes are called Item"):
            world.persist(make_dataclass("Item", []))
        esper.create_entity(Goat("kept", memory=the))
    with opened(tmp_path / "a") as world:
        world.persist(Goat)
        assert the(Goat) == Goat("kept")


@pytest.mark.parametrize(
    "memory",
    [
        {"object": ["Path", {}]},
        {"member": ["Goat", "__init__"]},
        {"array": ["O", [1], [0]]},
        {"eval": ["1"]},
        {},
    ],
    ids=str,
)
def test_nothing_in_a_save_is_run(tmp_path, memory):
    path, text = (
        shutil.copy(FORMAT_2, tmp_path),
        json.dumps([{"Goat": {"name": "x", "memory": memory}}]).encode(),
    )
    with closing(sqlite3.connect(path)) as db, db:
        db.execute("REPLACE INTO documents VALUES ('entities', ?, ?)", (text, zlib.crc32(text)))
    with opened(path) as world:
        if {"object", "member"} & memory.keys():
            assert world.persist(Goat) and the(Goat) == Goat("x")
        else:
            with pytest.raises(tk.Error, match="cannot be made again"):
                world.persist(Goat)


def test_a_failed_migration_leaves_format_1_and_closing_again_saves_the_entities(tmp_path):
    opened(path := tmp_path / "a").close()
    before, world = path.read_bytes(), opened(path)
    world.persist(Goat)
    esper.create_entity(Goat("x" * 100_000))
    with full_disk(len(before) + 20_000), pytest.raises(tk.SaveError, match="disk is full"):
        world.close()
    assert path.read_bytes() == before and format_of(path) == 1
    world._file.close()
    with opened(path) as world:
        assert len(world.persist(Goat)) == 1 and format_of(path) == 2


@pytest.mark.parametrize("delay", [0, 0.03])
def test_a_kill_during_the_migration_leaves_the_save_whole(tmp_path, delay):
    path = Path(shutil.copy(FIXTURE, tmp_path))
    code = """
text = b'[{"Goat": {"name": "' + b"x" * 30_000_000 + b'"}}]'
print(flush=True)
save._database.write({}, save._database.documents | {"entities": text})
time.sleep(60)
"""
    with child(path, code) as game:
        game.stdout.readline()
        time.sleep(delay)
        game.kill()
    save, edits = open_and_close(path)
    assert (save.data["score"], edits.at([(0, 0, 0)])["high"]) == (3, -4)
    assert (format_of(path), len(save._database.documents["entities"])) in ((1, 2), (2, 30_000_024))
