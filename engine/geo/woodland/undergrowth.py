"""Shrubs, ferns and tufts of sedge."""

import numpy as np
from numpy.random import RandomState

from tussock.engine.geo.woodland import barks, leaves
from tussock.engine.geo.woodland.crowns import Crown
from tussock.engine.geo.woodland.limbs import GOLDEN_ANGLE, Limbs, branches, fanned
from tussock.engine.geo.woodland.pieces import UP, Floats, Sheets, Skin, blend, grid_uv, model_of, rgb
from tussock.engine.settings import Model


def shrub(form: int) -> tuple[Model, ...]:
    """The levels of a shrub. Its three forms are round, low and upright."""
    length, angle = ((1.3, 65), (1.05, 85), (1.7, 40))[form]
    rng = RandomState(50 + form)
    stock = Limbs(np.array([[(0, -0.2, 0), (0, 0.1, 0)]]), np.full((1, 2), 0.05))
    angles = angle * np.linspace(0.02, 1, 10) ** 0.6
    stems = branches(
        rng, stock, stock.along(10, 0.4), angles=angles, lengths=length, lift=0, crook=0.15, rings=3
    )
    stalks, ahead, _ = stems.at(*stems.along(8, 0.35))
    crown = Crown.of(rng, leaves.hazel(), stalks, fanned(rng, ahead, 60), lengths=0.75, tumble=0.8, clump=0.6)
    wood = stems.tubes(barks.furrowed(), 3, rgb("#8f7c66"))
    return model_of(crown.sprays(), wood), model_of(crown.sprays(3)), model_of(crown.sprays(7))


def _rosette(skin: Skin, lengths: Floats, tilts: Floats, width: float, curl: float, segments: int) -> Sheets:
    """Strips that leave one root at `tilts` radians from upright, and bend over by `curl` more."""
    headings = (np.arange(len(lengths)) * GOLDEN_ANGLE)[:, None, None]
    outward = np.cos(headings) * (1, 0, 0) + np.sin(headings) * (0, 0, 1)
    shares = np.linspace(0, 1, segments + 1)
    start, end = tilts[:, None, None], (tilts[:, None] + curl * shares)[..., None]
    arcs = outward * (np.cos(start) - np.cos(end)) + UP * (np.sin(end) - np.sin(start))
    spines = arcs * lengths[:, None, None] / curl + 0.04 * (outward - UP)
    across = np.cross(outward, UP) * lengths[:, None, None] * width / 2
    positions = np.stack([spines - across, spines + across], axis=2)
    tints = blend((0.5, 0.56, 0.5), (1, 1, 0.9), 1.4 * shares) * (1 - 0.25 * np.sin(5 * headings) ** 2)
    normals = UP + 0.5 * outward * shares[:, None]
    return Sheets(skin, positions, normals[:, :, None], grid_uv((0, 1), shares), tints[:, :, None])


def fern(form: int) -> tuple[Model, ...]:
    """The levels of a fern. Its three forms are arching, low and upright."""
    length, tilt, curl = ((1.15, 0.55, 1.3), (0.95, 0.8, 1.2), (1.1, 0.35, 0.9))[form]
    rng = RandomState(60 + form)
    lengths, tilts = length * rng.uniform(0.7, 1.1, 11), tilt * np.linspace(1.3, 0.3, 11)
    return tuple(
        model_of(_rosette(leaves.frond(), lengths[:count], tilts[:count], width, curl, segments))
        for count, width, segments in ((11, 0.42, 4), (7, 0.55, 2), (4, 0.8, 2))
    )


def sedge(form: int) -> tuple[Model, ...]:
    rng = RandomState(70 + form)
    lengths, tilts = (0.56, 0.44, 0.66)[form] * rng.uniform(0.75, 1.1, 5), rng.uniform(0.1, 0.5, 5)
    return tuple(
        model_of(_rosette(leaves.blades(), lengths[:count], tilts[:count], 1.9, 0.7, segments))
        for count, segments in ((5, 2), (3, 1))
    )
