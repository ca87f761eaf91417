"""The models of a wood: their forms and colliders against their triangles, and far levels against near."""

import esper
import numpy as np
import pygfx as gfx
import pylinalg as la
import pytest
from geo_bases import changed, square
from worlds import aim, enclosed_volume, sky_pixels, small

import tussock as tk
from tussock.engine.geo.models import forms
from tussock.engine.geo.woodland import SPECIES
from tussock.engine.props.fitting import shape_of
from tussock.engine.settings import MODELS
from tussock.engine.settings.woods import vegetation
from tussock.engine.shapes import distance

pytestmark = pytest.mark.filterwarnings("error")


@pytest.mark.parametrize("name", SPECIES)
def test_forms_differ_in_shape_and_share_their_triangles(name):
    assert name in MODELS
    for first, *others in zip(*forms(name), strict=True):
        for other in others:
            assert np.array_equal(other.indices, first.indices)
            assert np.abs(other.positions - first.positions).max() > 0.05
    counts = [len(level.indices) for level in forms(name)[0]]
    assert counts == sorted(set(counts), reverse=True)


@pytest.mark.parametrize("name", ["spruce", "pine", "birch", "oak", "log", "boulder"])
def test_one_collider_fits_every_form(name):
    shape = shape_of(tk.Scatter(name, solid=True))
    for finest, *_ in forms(name):
        body = next(part for part in finest.parts if not part.material.translucent)
        points = finest.positions[body.vertices]
        within_reach = points[(points[:, 1] > 0.2) & (points[:, 1] < 2.5)]
        assert np.abs(distance(shape, *within_reach.T)).mean() < 0.3 * shape.radius


@pytest.mark.parametrize("name", ["log", "boulder"])
def test_models_whose_backs_are_culled_face_outward(name):
    for model in (level for levels in forms(name) for level in levels):
        a, b, c = model.positions[model.indices.T]
        assert (
            (np.cross(b - a, c - a) * model.normals[model.indices[:, 0]]).sum(axis=1) > -1e-9
        ).mean() > 0.97
        assert enclosed_volume(model) > 0.6


def test_patchiness_leaves_about_that_share_bare_in_patches():
    def counts(patchiness):
        dot = gfx.Geometry(positions=np.float32(0.01 * np.eye(3)), indices=[[0, 1, 2]])
        grown = tk.geoshade(square(100), tk.Scatter(dot, density=4, patchiness=patchiness, map_size=12))
        return np.histogram2d(*grown.positions[::3, ::2].T, bins=35, range=[(-35, 35)] * 2)[0]

    even, patchy = counts(0), counts(0.6)
    assert even.sum() == pytest.approx(4 * 70**2, rel=0.02) and even.min() > 0
    assert patchy.sum() / even.sum() == pytest.approx(0.4, abs=0.07)
    assert (patchy == 0).mean() > 0.25 and (patchy == even).mean() > 0.1


@pytest.mark.parametrize(("preset", "near"), [("low", 24), ("medium", 12)])
def test_each_copy_keeps_its_form_in_exports_objects_and_impostors(preset, near):
    patch = np.zeros((64, 64))
    patch[:4, :4] = 1
    scatter = tk.Scatter("birch", density=0.04, scale=1, density_map=patch, map_size=256, distance=900)
    materials = [tk.Material("a", color="#808080", geoshader=scatter)]
    heights = np.array([levels[0].positions[:, 1].max() for levels in forms("birch")])
    with small(
        size=(96, 96),
        materials=materials,
        view_distance=120,
        culling="frustum",
        preset=preset,
        geo_distance=near,
    ) as world:
        world.settle()
        props = world.props.near((8, 0, 8), 30)
        copies = world.terrain.read_mesh("a").positions.reshape(len(props), -1, 3)
        form_of = np.abs(copies[..., 1].max(axis=1)[:, None] - 0.5 - heights).argmin(axis=1)
        assert set(form_of) == {0, 1, 2}
        # The shortest form is the last, and the least like the first.
        copy = copies[form_of.argmax()]
        foot = copy[copy[:, 1].argmin()]
        prop = min(props, key=lambda each: np.linalg.norm(each.position - foot))
        posed = la.vec_transform_quat(forms("birch")[2][0].positions, prop.rotation) + prop.position
        assert np.abs(posed - copy).max() < 0.01
        for other in set(props) - {prop}:
            world.props.remove(other)

        def views():
            for away in (12, 30, 90):
                world.camera.fov = np.degrees(2 * np.arctan(7 / away))
                aim(world, prop.position + (0, 1, away), prop.position + (0, 8, 0))
                world.settle()
                yield world.screenshot()[..., :3], world.stats().triangles_drawn

        scattered = list(views())
        world.props.remove(prop)
        esper.create_entity(tk.Transform(prop.position, prop.make_object(), prop.rotation))
        whole = list(views())

    counts = [ours[1] - theirs[1] for ours, theirs in zip(scattered, whole, strict=True)]
    assert counts == [*(len(level.indices) for level in forms("birch")[0]), 2]
    assert preset == "low" or changed(scattered[0][0], whole[0][0]).mean() < 0.01
    for (ours, _), (theirs, _) in zip(scattered, whole, strict=True):
        far, near = ~sky_pixels(ours), ~sky_pixels(theirs)
        assert far.sum() == pytest.approx(near.sum(), rel=0.2) and near.sum() > 800
        assert (far & near).sum() > 0.6 * (far | near).sum()
        assert ours[far].mean(axis=0) == pytest.approx(theirs[near].mean(axis=0), rel=0.12)


def test_a_colour_dyes_the_leaves_and_leaves_the_wood():
    own, dyed = (
        tk.geoshade(square(4), tk.Scatter("shrub", density=0.3, color=color)).colors
        for color in (None, "red")
    )
    leaves, wood = (part.vertices for part in forms("shrub")[0][0].parts)
    assert np.array_equal(own[wood], dyed[wood])
    assert (own[leaves].argmax(axis=1) == 1).all() and dyed[leaves][:, 1:].max() < 0.01 < dyed[leaves][
        :, 0
    ].min()


def test_the_vegetation_survives_a_settings_file(tmp_path):
    config = tk.Config(materials=vegetation())
    (path := tmp_path / "woods.toml").write_text(config.describe(), encoding="utf-8")
    assert tk.Config.load(path).materials == config.materials
