"""Generated maps, what the low preset draws in their place, and the shading of built boxes."""

import numpy as np
import PIL.Image
import pytest
from test_material_maps import overhead
from worlds import small

import tussock as tk
from tussock.engine.render.patterns import generated
from tussock.engine.settings.texture_sets import PATTERNS, GeneratedMaps

PAINT = "fn surface(s: Surface) -> Surface {{ var t = s; t.color = vec3f({}); return t; }}"


@pytest.mark.parametrize("name", PATTERNS)
def test_generated_maps_have_relief_and_no_seam(name):
    maps = generated(GeneratedMaps(name))
    assert maps.normal.pixels[..., :2].std() > 10
    for pixels in (maps.pixels, maps.normal.pixels, maps.height.pixels):
        for axis in (0, 1):
            steps = np.abs(np.roll(pixels, -1, axis).astype(int) - pixels).mean(axis=(1 - axis, 2))
            assert steps[-1] <= 1.1 * steps[:-1].max()


def test_a_file_wins_over_generated_maps(tmp_path, monkeypatch):
    assert tk.Material("a", texture="Rock").texture == GeneratedMaps("rock")
    monkeypatch.chdir(tmp_path)
    (tmp_path / "rock").mkdir()
    PIL.Image.new("RGB", (2, 2), "red").save("rock/color.png")
    assert tk.Material("a", texture="rock").texture.pixels[0, 0, :3].tolist() == [255, 0, 0]


def test_the_low_preset_draws_the_mean_of_generated_maps():
    with overhead([tk.Material("soil", texture="soil", color="#c0ffff")], width=8, side=64) as world:
        plain = world.screenshot()[..., :3]
        world.set_quality(preset="medium", view_distance=48, horizon_distance=0, shadows=False)
        world.settle()
        mapped = world.screenshot()[..., :3]
    assert plain.std(axis=(0, 1)).max() < 1 < 4 < mapped.std(axis=(0, 1)).min()
    assert mapped.mean(axis=(0, 1)) == pytest.approx(plain.mean(axis=(0, 1)), abs=6)


def test_the_low_preset_runs_the_cheaper_hook_and_reloads_its_file(tmp_path):
    def seen():
        world.step()
        return world.screenshot()[8, 8, :3].argmax()

    (cheap := tmp_path / "cheap.wgsl").write_text(PAINT.format("0.0, 0.5, 0.0"))
    material = tk.Material("a", color="#000080", wgsl=PAINT.format("0.5, 0.0, 0.0"), low_wgsl=cheap)
    with overhead([material], side=16) as world:
        assert seen() == 1
        cheap.write_text(PAINT.format("0.50, 0.25, 0.0"))
        assert seen() == 0
        world.set_material("a", low_wgsl=False)
        assert seen() == 2
        world.set_material("a", low_wgsl=True)
        assert seen() == 0


def test_a_box_has_flat_faces_and_a_ball_has_none():
    def shades(shape):
        world.terrain.fill(shape)
        world.settle()
        picture = world.screenshot()
        world.terrain.undo()
        counts = np.unique(picture[..., 1][picture[..., 1] > 0], return_counts=True)[1]
        return np.sort(counts)[-12:].sum() / counts.sum()

    # Three faces, nine bevels and some corners can be in view, each of one shade.
    with small(at=(9, 47, 12), look=(0, 40, 0), size=(96, 96)) as world:
        world.camera.depth_range = 1, 25
        assert shades(tk.Box((0.3, 40.2, -0.4), (7.3, 5.6, 6.1))) > 0.98
        assert shades(tk.Sphere((0, 40, 0), 5)) < 0.7


def test_a_box_faces_its_axes_until_a_ball_is_dug_from_it():
    with small(at=(0, 20, 12)) as world:
        world.terrain.fill(tk.Box((0.3, 20.2, -0.4), (12.3, 8.6, 9.1)))
        world.terrain.dig(tk.Sphere((0, 24.5, 0), 3))
        world.settle()
        mesh = world.terrain.read_mesh()
    inward = (0, 24.5, 0) - mesh.positions
    away = np.linalg.norm(inward, axis=1)
    assert np.abs(mesh.normals[(away > 4.5) & (mesh.positions[:, 1] > 9)]).max(axis=1) == pytest.approx(1)
    bowl = (away < 3.2) & (mesh.positions[:, 1] < 23)
    assert bowl.sum() > 20 and ((mesh.normals * inward).sum(axis=1) / away)[bowl].min() > 0.9


def test_a_fill_keeps_its_material_to_itself_and_through_smoothing():
    materials = [tk.Material("turf"), tk.Material("stone", height=(900, 901))]
    with small(materials=materials) as world:
        world.terrain.fill(tk.Box((0.5, 2, 0.5), (4, 8, 4)), "stone")
        assert world.terrain.raycast((3.2, 9, 0), (0, -1, 0)).material == "turf"
        world.terrain.dig(tk.Sphere((3, 4, 0), 1.2))
        world.terrain.smooth(tk.Sphere((3, 4, 0), 3))
        y, z = np.mgrid[2:5.5:0.5, -1:2:0.5].reshape(2, -1)
        assert set(world.terrain.raycast(np.c_[0 * y + 9, y, z], (-1, 0, 0)).material) == {"stone"}
