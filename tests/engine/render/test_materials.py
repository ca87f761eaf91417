"""Where materials lie and how they look."""

import os

import numpy as np
import pytest
from worlds import aim, small

import tussock as tk

RAMP = tk.Heightmap(np.array([[0.0, 64.0]] * 2), metres_per_pixel=128)


def unlit(materials, terrain=RAMP, **keys):
    """Seen from straight above, 128 m across, in a light that shows each colour as it is."""
    world = small(
        terrain,
        materials=materials,
        at=(64, 70, 64),
        look=(64, 0, 63.999),
        **{"size": (256, 256)} | keys,
        view_distance=100,
        detail=2,
    )
    world.camera.fov, world.camera.width, world.camera.height = 0, 128, 128
    world.scene.remove(world.sun)
    world.ambient.color, world.ambient.intensity = "#ffffff", np.pi
    world.settle()
    return world


def colors():
    return np.random.default_rng(0).integers(30, 200, (64, 3))


@pytest.mark.parametrize("textured", [False, True])
def test_64_materials_each_show_in_their_band(textured):
    def look(color):
        return (
            {"texture": np.tile(color, (2, 2, 1)).astype(np.uint8)}
            if textured
            else {"color": tuple(color / 255)}
        )

    materials = [
        tk.Material(f"band {i}", height=(i - 0.25, 99), blend=0, **look(color))
        for i, color in enumerate(colors())
    ]
    with unlit(materials) as world:
        row = world.screenshot()[128, :, :3].astype(int)
    # Band i has vertices at x = 2i and 2i + 1, which is from pixel 4i to 4i + 2.
    assert np.abs(row[1::4] - colors()).max() <= 4


def test_a_blend_is_soft_and_has_no_stairs():
    materials = [
        tk.Material("low", color="#000000"),
        tk.Material("high", color="#c0c0c0", height=(32, 99), blend=6),
    ]
    with unlit(materials) as world:
        grey = world.screenshot()[8:-8, :, 0].astype(int)
    assert np.ptp(grey, axis=0).max() <= 2
    row = grey[100]
    assert row[:100].max() == 0 and row[156:].min() > 185
    assert np.diff(row).min() >= -1 and ((row > 10) & (row < 180)).sum() > 25


def test_a_texture_repeats_on_floors_and_walls_and_does_not_shimmer_afar():
    checks = (np.indices((2, 2)).sum(axis=0) % 2 * 200).astype(np.uint8)
    with unlit(
        [tk.Material("checks", texture=checks, texture_size=8)], tk.Heightmap(np.zeros((2, 2)))
    ) as world:
        floor = world.screenshot()[4::8, 4::8, 0] > 100
        assert np.array_equal(floor, np.indices((32, 32)).sum(axis=0) % 2)

        world.terrain.fill(tk.Box((64, 20, 40), (40, 40, 8)))
        aim(world, (64, 20, 70), (64, 20, 0))
        world.settle()
        wall = world.screenshot()[100:156:8, 100:156:8, 0] > 100
        assert (wall[1:] != wall[:-1]).all() and (wall[:, 1:] != wall[:, :-1]).all()

    with small(
        materials=[tk.Material("checks", texture=checks, texture_size=0.1)], at=(0, 20, 0), look=(0, 0, -9)
    ) as world:
        world.settle()
        assert np.ptp(world.screenshot()[20:, :, 0]) <= 3


def test_hooks_place_colour_tilt_and_light_a_material():
    hooks = """
    fn place(site: Site) -> f32 { return f32(site.position.z > 64.0); }
    fn surface(s: Surface) -> Surface {
        var out = s;
        out.color = vec3f(0.0, 0.0, 0.5) * f32(s.position.x < 64.0);
        out.glow = vec3f(0.5, 0.0, 0.0) * f32(s.position.x > 64.0);
        out.normal = select(s.normal, -s.normal, s.position.x < 20.0);
        return out;
    }"""
    with unlit([tk.Material("plain", color="#008000"), tk.Material("own", wgsl=hooks)]) as world:
        picture = world.screenshot()[..., :3].astype(int)
        hits = world.terrain.raycast([(30, 70, 60), (30, 70, 70)], (0, -1, 0))
    assert picture[60, 60] == pytest.approx((0, 128, 0), abs=3)
    assert picture[200, 80] == pytest.approx((0, 0, 188), abs=4)
    assert picture[200, 200] == pytest.approx((188, 0, 0), abs=1)
    assert picture[200, 10, 2] < 150
    assert hits.material.tolist() == ["plain", "own"]


def test_a_saved_file_reloads_and_a_broken_one_keeps_the_last(tmp_path):
    def save(edge, color):
        path.write_text(
            f"fn place(site: Site) -> f32 {{ return f32(site.position.z > {edge}); }}\n"
            f"fn surface(s: Surface) -> Surface {{ var out = s; out.color = vec3f({color}); return out; }}"
        )
        os.utime(path, (edge, edge))

    path = tmp_path / "own.wgsl"
    save(64.0, "0.5, 0.0, 0.0")
    with unlit(
        [tk.Material("plain", color="#000000"), tk.Material("own", wgsl=path)], size=(32, 32)
    ) as world:
        assert world.screenshot()[(12, 20), 16, 0].tolist() == pytest.approx([0, 186], abs=3)
        save(32.0, "0.0, 0.5, 0.0")
        world.step()
        world.settle()
        good = world.screenshot()
        assert good[12, 16, :3].tolist() == pytest.approx([0, 186, 0], abs=3)
        save(16.0, "oops")
        with pytest.warns(UserWarning, match=r"own\.wgsl, line 2.*oops"):
            world.step()
        world.settle()
        assert np.array_equal(world.screenshot(), good)


def test_a_hook_can_ask_for_the_true_position_far_out():
    hooks = "fn place(site: Site) -> f32 { return f32(world_position(site.position).x > 50010.5); }"
    materials = [tk.Material("west", color="#000000"), tk.Material("east", color="#ffffff", wgsl=hooks)]
    with small(materials=materials, at=(50_000, 4, 0)) as world:
        world.settle()
        mesh = world.terrain.read_mesh()
        assert np.array_equal(mesh.colors[:, 0] > 0.5, mesh.positions[:, 0] > 50_010.5)
        assert world.terrain.raycast([(50_010, 4, 0), (50_011, 4, 0)], (0, -1, 0)).material.tolist() == [
            "west",
            "east",
        ]
