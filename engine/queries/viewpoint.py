"""Where a new world's camera starts: on dry ground, facing a view."""

import numpy as np

from tussock.engine.planet.frames import axes_around
from tussock.engine.queries.ground import Ground
from tussock.engine.queries.radius import spiral, surface_distances
from tussock.engine.queries.sampler import Sampler
from tussock.engine.settings import Config, Heightmap, Landscape, Volume
from tussock.engine.shapes import Floats

_EYE_HEIGHT = 1.7


def find_viewpoint(config: Config, sampler: Sampler, ground: Ground) -> tuple[Floats, Floats]:
    """The eye, and a point to look at."""
    terrain, voxel = config.terrain, config.voxel_size
    if isinstance(terrain, Landscape):
        return _on_a_brow(config, terrain, sampler, ground)
    if isinstance(terrain, Heightmap):
        return _toward_the_peak(terrain)
    if isinstance(terrain, Volume):
        size = np.array(terrain.array.shape) * voxel
        return size / 2 + size.max() * np.array([0.5, 0.6, 1.1]), size / 2
    if terrain.centre is not None:
        return _on_a_planet(config, np.array(terrain.centre), sampler)
    lattice = np.zeros((4097, 3), np.int64)
    lattice[:, 1] = np.arange(-2048, 2049)
    solid = sampler.sample(lattice) > 0
    tops = lattice[1:, 1][solid[:-1] & ~solid[1:]]
    eye = np.array([0, tops.max(initial=0 if not len(tops) else tops[0]) * voxel + _EYE_HEIGHT, 0])
    return eye, eye + (0, -0.15, -1)


def _on_a_planet(config: Config, centre: Floats, sampler: Sampler) -> tuple[Floats, Floats]:
    """The dry place nearest the top, where the hour is as on flat ground, or else the sea's surface there."""
    ways = spiral(64)
    distances = surface_distances(sampler, centre, ways, config.voxel_size)
    water = config.sea_level or 0.0
    best = int((distances > water + 1).argmax())
    up, radius = ways[best], max(distances[best], water)
    eye = centre + (radius + _EYE_HEIGHT) * up
    # The horizon dips, and the view with it.
    dip = np.sqrt(2 * _EYE_HEIGHT / (radius + _EYE_HEIGHT))
    return eye, eye - axes_around(up)[:, 2] - (0.05 + dip) * up


def _on_a_brow(
    config: Config, landscape: Landscape, sampler: Sampler, ground: Ground
) -> tuple[Floats, Floats]:
    """The best outlook in the clearing that the landscape keeps at the origin, toward its mountains."""
    step = 10 * landscape.scale
    xs, zs = np.arange(-8, 9) * step, np.arange(-48, 9) * step
    x, z = np.meshgrid(xs, zs, indexing="ij")
    # High above the ground, density is the plain distance down to it.
    points = np.stack([x, np.full_like(x, sampler.top + 10), z], axis=-1)
    lattice = np.round(points / config.voxel_size).astype(np.int64)
    heights = sampler.sample(lattice.reshape(-1, 3)).reshape(x.shape) + lattice[..., 1] * config.voxel_size

    steepness = np.hypot(*np.gradient(heights, step))
    ahead = zs[:, None] - zs
    rises = (heights[:, None, :] - heights[:, :, None] - _EYE_HEIGHT) / np.maximum(ahead, step)
    blocked = np.where(ahead > 0, rises, -np.inf).max(axis=2)
    wet = heights < (-np.inf if config.sea_level is None else config.sea_level + 2)
    scores = (
        -blocked
        - 2 * np.maximum(steepness - 0.4, 0)
        - 3e-3 * np.hypot(x, z + 2 * step) / landscape.scale
        - 100 * wet
    )
    best = np.unravel_index(np.where(z >= -8 * step, scores, -np.inf).argmax(), x.shape)
    feet = max(
        float(ground.height(x[best], z[best])), config.sea_level if config.sea_level is not None else -np.inf
    )
    eye = np.array([x[best], feet + _EYE_HEIGHT, z[best]])
    return eye, eye + (0.0, 0.02, -1)


def _toward_the_peak(heightmap: Heightmap) -> tuple[Floats, Floats]:
    heights, spacing = heightmap.heights, np.array(heightmap.spacing)
    last = np.array(heights.shape[::-1]) - 1
    # `argmax` would copy the whole of a read-only array.
    row = heights.max(axis=1).argmax()
    peak, top = np.array([heights[row].argmax(), row]), heights[row].max()
    relief = float(top - heights.min())
    away = np.clip(2.8 * relief, 4 * spacing.max(), 0.4 * (last * spacing).min())
    # Of the places around the peak, the best is the one that sees it clearly from the least height.
    angles = np.linspace(0, 2 * np.pi, 32, endpoint=False)
    places = peak + np.stack([np.cos(angles), np.sin(angles)], axis=1) * away / spacing
    outside = ((places < 0) | (places > last)).any(axis=1)
    along = np.linspace(0, 0.6, 24)[:, None]
    columns, rows = np.clip(places + along[..., None] * (peak - places), 0, last).round().astype(int).T
    shoulder = float(top) - 0.25 * relief
    needed = ((heights[rows, columns].T - along * shoulder) / (1 - along)).max(axis=0)
    # From the north-west, the default afternoon sun lights it from the side.
    best = np.argmin(needed + relief * np.cos(angles - 1.0) + outside * 10 * (relief + 1))
    (x, z), (peak_x, peak_z) = (columns[best, 0], rows[best, 0]) * spacing, peak * spacing
    eye = np.array([x, needed[best] + 0.06 * away + _EYE_HEIGHT, z])
    return eye, np.array([peak_x, top - 0.6 * relief, peak_z])
