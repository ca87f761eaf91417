"""The game's own pygfx meshes in the world's light, and the shadows of lamps."""

import numpy as np
import pygfx as gfx
import pytest
from worlds import aim, small

import tussock as tk

GREY = {"color": "#808080"}
ISLAND = "6.0 - distance(p, vec3f(60.0, 40.0, 0.0))"
CAVE = f"max(min(0.5 - p.y, distance(p, vec3f(0.0, -30.0, 0.0)) - 9.0), {ISLAND})"


def field(density):
    return tk.Field(f"fn density(p: vec3f) -> f32 {{ return {density}; }}", height_range=(-60, 60))


def placed(world, thing, at):
    thing.local.position = at
    world.scene.add(thing)
    return thing


def plate(kind=gfx.MeshStandardMaterial, size=4):
    keys = {"specular": "#000000"} if kind is gfx.MeshPhongMaterial else {}
    return gfx.Mesh(gfx.box_geometry(size, 0.01, size), kind(**GREY, **keys))


def centre(world):
    picture = world.screenshot()
    return picture[len(picture) // 2, picture.shape[1] // 2, :3].astype(int)


def from_above(**keys):
    world = small(**{"at": (0, 20, 0), "look": (0, 0, -1e-3), "size": (101, 101)} | keys)
    world.settle()
    return world


@pytest.mark.parametrize("kind", [gfx.MeshStandardMaterial, gfx.MeshPhysicalMaterial, gfx.MeshPhongMaterial])
def test_a_mesh_is_shaded_and_hazed_as_the_ground_is_unless_it_opts_out(kind):
    sky = tk.Sky(time_of_day=9, haze=20, clouds=0)
    with from_above(shadows=True, sky=sky, at=(0, 40, 0), view_distance=100) as world:
        world.terrain.fill(tk.Sphere(world.sun.local.position / 60, 4))
        world.settle()
        ground, group = centre(world), gfx.Group().add(plate(kind))
        placed(world, group, (0, 0.51, 0))
        assert centre(world) == pytest.approx(ground, abs=2)
        tk.use_world_light(group, False)
        assert centre(world)[0] > ground[0] + 30
        tk.use_world_light(group)
        assert centre(world) == pytest.approx(ground, abs=2)


def test_water_tints_a_mesh_by_its_depth():
    with from_above(sea_level=12) as world:
        thing, reds = plate(), []
        for y in (13, 11, 6):
            placed(world, thing, (0, y, 0))
            reds.append(centre(world)[0])
    assert reds[0] > reds[1] + 5 > reds[2] + 10


@pytest.mark.parametrize("shadows", [True, False])
def test_a_mesh_is_dark_in_a_cave_and_not_under_an_island(shadows):
    with from_above(terrain=field(CAVE), shadows=shadows, view_distance=100) as world:
        world.sun.local.position, thing, reds = (0, 100, 100), plate(), []
        for at in np.array([(-30, 3, 0), (60, 3, 0), (0, -30, 0)]):
            placed(world, thing, at)
            aim(world, at + (0, 4, 1), at)
            world.settle()
            reds.append(centre(world)[0])
    assert reds[1] == pytest.approx(reds[0], abs=1) and 0 < reds[2] < reds[0] / 3


def test_a_mesh_under_a_planet_is_in_the_open():
    with small(field("40.0 - length(p)"), at=(0, -48, 1), look=(0, -44, 0), view_distance=100) as world:
        world.settle()
        thing = placed(world, plate(), (0, -44, 0))
        under = centre(world)
        world.scene.remove(thing)
        assert under == pytest.approx(centre(world), abs=3)


def skinned():
    geometry = gfx.box_geometry(2, 2, 2)
    geometry.skin_indices = gfx.Buffer(np.zeros((24, 4), np.uint32))
    geometry.skin_weights = gfx.Buffer(np.tile(np.float32((1, 0, 0, 0)), (24, 1)))
    mesh, bone = gfx.SkinnedMesh(geometry, gfx.MeshStandardMaterial()), gfx.Bone()
    mesh.add(bone).bind(gfx.Skeleton([bone]))
    return mesh, lambda: setattr(bone.local, "z", 5)


def morphed():
    geometry = gfx.box_geometry(2, 2, 2)
    geometry.morph_positions = [geometry.positions.data + np.float32((0, 0, 10))]
    mesh = gfx.Mesh(geometry, gfx.MeshPhongMaterial())
    mesh.morph_target_influences = [0.0]
    return mesh, lambda: setattr(mesh, "morph_target_influences", [0.5])


def cut_out():
    alpha = gfx.Texture(np.array([[(255, 255, 255, 255)], [(255, 255, 255, 0)]], np.uint8), dim=2)
    material = gfx.MeshBasicMaterial(map=gfx.TextureMap(alpha, filter="nearest"))
    mesh = gfx.Mesh(gfx.plane_geometry(2, 20), material)
    mesh.local.euler_x = np.pi / 2
    return mesh, lambda: setattr(material, "alpha_test", 0.5)


@pytest.mark.parametrize("make", [skinned, morphed, cut_out])
def test_a_mesh_casts_the_shadow_of_its_pose(make):
    def shadow_at():
        rows, _ = np.nonzero(world.screenshot()[..., 0] < lit[..., 0] - 20)
        return (rows.mean() - 50) * 2 * 39.5 * np.tan(np.radians(30)) / 101

    with from_above(shadows=True, at=(0, 40, 0), view_distance=100) as world:
        world.sun.local.position = 100, 100, 0
        lit, (mesh, pose) = world.screenshot(), make()
        placed(world, mesh, (40, 40.5, 0)).cast_shadow = True
        assert shadow_at() == pytest.approx(0, abs=0.5)
        pose()
        assert shadow_at() == pytest.approx(5, abs=0.5)


@pytest.mark.parametrize("kind", [gfx.PointLight, gfx.SpotLight])
def test_a_lamp_with_cast_shadow_is_blocked_by_the_ground_and_by_meshes(kind):
    def dark():
        picture = world.screenshot()[..., 0]
        return [bool(picture[50 + round(z / 0.223), 50 + round(x / 0.223)] < 5) for x, z in places]

    places = [(9, 0), (-9, 0), (0, 9), (0, -9), (9, 1.5), (2, 2), (-7, 7)]
    with from_above() as world:
        world.scene.remove(world.sun, world.ambient)
        world.terrain.fill(tk.Box((5, 2, 0), (2, 8, 6)))
        world.settle()
        placed(world, plate(size=1), (9, 0.52, 1.5))
        placed(
            world, gfx.Mesh(gfx.box_geometry(3, 8, 1), gfx.MeshBasicMaterial()), (0, 2, -5)
        ).cast_shadow = True
        lamp = placed(world, kind(intensity=3, **{"angle": 1.5} if kind is gfx.SpotLight else {}), (0, 4, 0))
        lit = world.screenshot().astype(int)
        assert not any(dark())
        lamp.cast_shadow = True
        assert dark() == [True, False, False, True, True, False, False]
        assert np.abs(world.screenshot() - lit)[55:, :45].max() <= 1  # It has no acne, and no seam.
        lamp.local.x = -0.3
        world.terrain.undo()
        world.settle()
        assert dark()[:3] == [False] * 3


def test_only_pygfx_objects_can_opt_out():
    with pytest.raises(tk.Error, match="expected a pygfx object"):
        tk.use_world_light(gfx.MeshPhongMaterial(), False)
