"""The ground triangles that are drawn, and how far on screen the drawn ground is from the finest level.

The error is measured on the picture, and owes nothing to the estimates by which levels are chosen. The depth
buffer gives a point of the drawn ground, chunks and horizon alike, for one pixel in nine. A search of the
finest lattice's density gives that point's distance from the true surface, which is divided by a pixel's size
there. The sea's bed is left out, and nothing grows, so that all the triangles counted are ground.

Two choices have the same error if its 99th percentile over those pixels is the same.
"""

from dataclasses import dataclass
from itertools import product

import numpy as np
import pygfx as gfx
from numpy.typing import NDArray

import tussock as tk
from benchmarks.harness import DEMO, SIZE, Options, Row, Rows, app_of, stand
from tussock.engine.gpu.shader import Commands, Kernel, groups
from tussock.engine.gpu.wgsl import Binding, ShaderSource
from tussock.engine.queries.sampler import Sampler
from tussock.engine.render.renderer import WorldRenderer

Floats = NDArray[np.float64]

_VIEWS = {
    "at the demo's first view": None,
    "on a hill": (300, 200, (1, 0, 0.3), 1.7),
    "from the air": (-400, -1200, (0.3, -0.35, -1), 120),
}
_STRIDE = 3
_FIRST_SAMPLE = 0.375, 0.125
"""Where in a pixel the first of its four samples lies."""
_RADII = 2.0 ** np.arange(-3, 6.5, 0.5)
"""The pixels at which the search looks. A point that is farther off counts as the last."""
_CORNERS = np.array(list(product((0, 1), repeat=3)))
_READ_DEPTH = ShaderSource(
    "reading the depth",
    """
    @group(0) @binding(0) var depth_buffer: texture_depth_multisampled_2d;
    @group(0) @binding(1) var<storage, read_write> depths: array<f32>;

    @compute @workgroup_size(64)
    fn main(@builtin(global_invocation_id) id: vec3u) {
        let width = textureDimensions(depth_buffer).x;
        if id.x < width {
            depths[id.y * width + id.x] = textureLoad(depth_buffer, id.xy, 0);
        }
    }
    """,
    (
        Binding("depth_buffer", "", "texture_depth_multisampled_2d"),
        Binding("depths", "storage, read_write", ""),
    ),
    (),
)


@dataclass(frozen=True)
class Sight:
    triangles: int
    errors: Floats
    """In pixels, for each pixel that was measured."""


def _depths(world: tk.World) -> Floats:
    """Of the latest picture: 1 at the near plane, and 0 for the sky."""
    resources = app_of(world)[WorldRenderer].main.targets.resources.scope()
    depths, commands = resources.buffer("depths", 4 * SIZE[0] * SIZE[1]), Commands(resources.device)
    Kernel(resources, _READ_DEPTH).run(commands, groups(SIZE[0]), SIZE[1])
    commands.submit()
    found = resources.read(depths, np.float32, SIZE[0] * SIZE[1])
    resources.close()
    return found.reshape(SIZE[::-1]).astype(np.float64)


def _seen_points(depths: Floats, camera: gfx.PerspectiveCamera) -> tuple[Floats, Floats]:
    """What some of the pixels show, and the metres that a pixel covers at each."""
    rows, columns = _STRIDE * np.array(np.nonzero(depths[::_STRIDE, ::_STRIDE]))
    (near, far), scale = camera.depth_range, np.diag(camera.projection_matrix)[:2]
    ahead = near * far / (near + depths[rows, columns] * (far - near))
    across = (2 * (np.c_[columns, rows] + _FIRST_SAMPLE) / SIZE - 1) * (1, -1) / scale
    local = np.c_[across, -np.ones(len(rows))] * ahead[:, None]
    return camera.world.position + local @ camera.world.rotation_matrix[:3, :3].T, 2 * ahead / scale[
        1
    ] / SIZE[1]


def _density(sampler: Sampler, points: Floats) -> Floats:
    """Between the samples of the finest lattice, whose voxels are a metre wide."""
    low = np.floor(points).astype(np.int64)
    samples = sampler.sample((low[:, None] + _CORNERS).reshape(-1, 3)).reshape(-1, 8)
    shares = (points - low)[:, None]
    return np.asarray((samples * np.where(_CORNERS, shares, 1 - shares).prod(axis=2)).sum(axis=1))


def _pixels_off(sampler: Sampler, points: Floats, pixel: Floats) -> Floats:
    """To the nearest change of sign, along the density's gradient or an axis."""
    axes, own = np.r_[np.eye(3), -np.eye(3)], _density(sampler, points)
    around = _density(sampler, (points[:, None] + axes * pixel[:, None, None]).reshape(-1, 3)).reshape(
        -1, 2, 3
    )
    inward = (around[:, 1] - around[:, 0]) * np.sign(own)[:, None]
    inward /= np.linalg.norm(inward, axis=1, keepdims=True).clip(1e-12)
    ways = np.concatenate([inward[:, None], np.broadcast_to(axes, (len(points), 6, 3))], axis=1)

    errors, left = np.where(own == 0, 0, _RADII[-1]), np.flatnonzero(own)
    before = np.ones((len(left), 7))
    for inner, outer in zip((0, *_RADII), _RADII, strict=False):
        probes = points[left, None] + ways[left] * (outer * pixel[left, None, None])
        now = _density(sampler, probes.reshape(-1, 3)).reshape(-1, 7) / own[left, None]
        shares = np.where(now <= 0, before / np.maximum(before - now, 1e-12), np.inf).min(axis=1)
        found = np.isfinite(shares)
        errors[left[found]] = inner + shares[found] * (outer - inner)
        left, before = left[~found], now[~found]
    return errors


def look(world: tk.World) -> Sight:
    world.settle()
    for _ in range(4):  # Occlusion culling takes three pictures to leave out all that it can.
        world.screenshot()
    points, pixel = _seen_points(_depths(world), world.camera)
    dry = points[:, 1] > 0.1 * pixel
    return Sight(world.stats().triangles_drawn, _pixels_off(app_of(world)[Sampler], points[dry], pixel[dry]))


def _sights(config: tk.Config) -> list[Sight]:
    bare = [material.replace(geoshader=[]) for material in config.materials]
    with tk.World(config.replace(materials=bare, shadows=False), size=SIZE) as world:
        sights = []
        for place in _VIEWS.values():
            if place is not None:
                stand(world, *place)
            sights.append(look(world))
        return sights


def run(options: Options) -> Rows:
    beside = "levels by distance"
    for view, own, theirs in zip(_VIEWS, _sights(DEMO), _sights(DEMO.replace(lod="distance")), strict=True):
        judged, share = _VIEWS[view] is None, own.triangles / theirs.triangles
        target = ("<=", 0.5) if judged else None
        yield Row(f"Ground drawn {view}", own.triangles, "triangles", beside, theirs.triangles, share, target)
        for name, statistic, target in (
            ("99th percentile", lambda errors: np.percentile(errors, 99), ("<=", 1.0) if judged else None),
            ("mean", np.mean, None),
            ("worst", np.max, None),
        ):
            error, peer = float(statistic(own.errors)), float(statistic(theirs.errors))
            yield Row(
                f"The ground's error {view}, {name}", error, "pixels", beside, peer, error / peer, target
            )
