"""Maps keep the ground that Tussock 1.0 gave them where that was right, and its saves do where it was not."""

import json
import shutil
import warnings
from pathlib import Path

import pytest
import trimesh
from release1_maps import FIXTURES, PIT, PLAIN, SAVES, identity, write_misread, write_rightly_read

import tussock as tk
from tussock.cli import main
from tussock.commands.loading import load_config
from tussock.engine.maps import voids
from tussock.systems.saves import on_saved_ground

pytestmark = pytest.mark.usefixtures("scratch_folder")

RECORDED = json.loads((FIXTURES / "maps.json").read_text())
ADVICE = "misread .* To start afresh on the corrected map"


def quietly(source, **keys):
    with warnings.catch_warnings(action="ignore"):
        return tk.Heightmap(source, **keys)


def old_save(name):
    write_misread()
    return Path(shutil.copy(FIXTURES / f"{Path(name).stem}.tussock", "."))


def test_maps_that_were_read_rightly_are_the_same_to_the_bit(monkeypatch):
    for name in write_rightly_read():
        assert identity(quietly(name)) == identity(quietly(name, legacy=True)) == RECORDED[name], name
    monkeypatch.setattr(voids, "_MOST_LISTED", 0)
    assert identity(quietly("voids.tif")) == RECORDED["voids.tif"]


def test_real_maps_are_the_same_to_the_bit(real_data):
    for name, fingerprint in {
        "N44W072.hgt": "25ec9d4e3d1e0e38aef2515b0383b7ef",
        "dem_squared.tif": "bc6ad8b77cf4cab12dc431dec1df4d00",
        "dem_unfinished.tif": "cb5285c023f340157fa5140afebd85a1",
    }.items():
        assert quietly(real_data / name)._fingerprint(0) == fingerprint


def test_every_misreading_is_corrected_and_can_be_had_again():
    for name in write_misread():
        assert identity(quietly(name)) != identity(quietly(name, legacy=True)) == RECORDED[name], name


@pytest.mark.parametrize("name", SAVES[:-1])
def test_a_save_on_a_misread_map_gets_that_ground(name):
    save = old_save(name)
    with pytest.warns(UserWarning, match=ADVICE):
        config = on_saved_ground(tk.Config(terrain=tk.Heightmap(name)), save)
    assert identity(config.terrain) == RECORDED[name]


def test_a_world_opens_it_whole():
    save = old_save("south_up.tif")
    config = tk.Config(terrain=tk.Heightmap("south_up.tif"), **PLAIN)
    with pytest.warns(UserWarning, match=ADVICE), tk.World(config, size=(8, 8), save=save) as world:
        assert world.terrain.height(*PIT) == pytest.approx(world.data["floor"], abs=1e-3)
        assert world.data["floor"] < world.data["rim"] - 2 and world.config.terrain.legacy


@pytest.mark.filterwarnings("error::UserWarning")
def test_other_saves_are_left_alone():
    write_rightly_read()
    for terrain, save in [
        (tk.Heightmap("degrees.tif"), old_save("degrees")),
        (tk.Heightmap("scaled.tif", legacy=True), old_save("scaled")),
        (tk.Heightmap("scaled.tif"), old_save("mercator")),
        (tk.Heightmap("scaled.tif"), "afresh.tussock"),
    ]:
        config = tk.Config(terrain=terrain)
        assert on_saved_ground(config, save) is config


def test_the_commands_guess_the_scale_that_they_guessed_then(monkeypatch, capsys):
    save, shown = old_save("guessed"), []
    assert load_config("scaled.tif").terrain.height_range is None
    monkeypatch.setattr("tussock.cli.show_demo", lambda config, **_: shown.append(config.terrain))
    with warnings.catch_warnings(action="always"):
        assert main(f"demo scaled.tif --save {save}".split()) == 0
        assert main(f"export scaled.tif a.glb --at 40,0,50 --radius 8 --save {save}".split()) == 0
    messages = capsys.readouterr().err
    assert (
        messages.count("warning: guessed.tussock: this save was made when") == messages.count("warning:") == 2
    )
    assert shown[0].legacy and shown[0].height_range is not None
    assert len(trimesh.load("a.glb").to_mesh().faces) > 100
