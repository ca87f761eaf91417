"""The generated models and pictures of the ready-made flock and particles."""

from functools import cache

import numpy as np
import pygfx as gfx
from numpy.typing import NDArray

_FRAMES = 8


def _faceted(triangles: NDArray[np.float64], shades: NDArray[np.float64]) -> gfx.Geometry:
    return gfx.Geometry(
        positions=triangles.reshape(-1, 3).astype(np.float32),
        colors=np.repeat(shades.reshape(-1, 1), 3, axis=1).astype(np.float32),
    )


def _bird_at(turn: float) -> gfx.Geometry:
    # The hand lags behind the arm, which is what makes a beat look supple.
    arm, hand = 0.12 + 0.6 * np.sin(turn), -0.05 + 0.8 * np.sin(turn - 0.9)
    wrist = np.array([0.03 + 0.2 * np.cos(arm), 0.2 * np.sin(arm), 0.0])
    tip = wrist + (0.28 * np.cos(hand), 0.28 * np.sin(hand), -0.12)
    front, rear = wrist + (0, 0, 0.11), wrist + (0, 0, -0.05)
    beak, rump, back, belly = (0, 0.005, 0.24), (0, 0, -0.17), (0, 0.035, 0.08), (0, -0.055, 0.06)
    flank, shoulder, hip = (0.045, 0, 0.07), (0.02, 0.005, 0.09), (0.015, 0.005, -0.07)
    half = np.array(
        [
            (beak, flank, back),
            (back, flank, rump),
            (beak, belly, flank),
            (belly, rump, flank),
            (shoulder, front, hip),
            (hip, front, rear),
            (front, tip, rear),
            ((0, 0, -0.08), (0.065, 0, -0.28), (0, 0, -0.23)),
        ]
    )
    shades = np.ones((len(half), 3))
    shades[6], shades[7] = (0.9, 0.25, 0.85), (1, 0.7, 0.9)
    triangles = np.concatenate([half, half[:, ::-1] * (-1, 1, 1)])
    return _faceted(triangles - (0, 0.015 * np.sin(turn), 0), np.concatenate([shades, shades[:, ::-1]]))


@cache
def bird() -> tuple[gfx.Geometry, ...]:
    """One wingbeat of a bird with a span of a metre."""
    return tuple(_bird_at(2 * np.pi * frame / _FRAMES) for frame in range(_FRAMES))


@cache
def clipping() -> gfx.Geometry:
    """A bent piece of a blade of grass, a metre long."""
    cut_left, cut_right, left, right = (0.08, 0, -0.5), (-0.08, 0, -0.5), (0.1, 0.1, 0), (-0.1, 0.1, 0)
    triangles = [(cut_left, cut_right, right), (cut_left, right, left), (left, right, (0, 0, 0.5))]
    return _faceted(np.array(triangles), np.array([(0.85, 0.85, 1), (0.85, 1, 1), (1, 1, 1)]))


@cache
def puff() -> NDArray[np.float64]:
    """A soft, lumpy cloud, as grey and alpha."""
    y, x = np.mgrid[-1:1:64j, -1:1:64j]
    # RandomState, because its stream is the same in every numpy.
    lumps = np.random.RandomState(3).uniform((-0.5, -0.5, 0.12), (0.5, 0.5, 0.3), (24, 3))
    depth = sum(np.exp(-((x - a) ** 2 + (y - b) ** 2) / radius**2) for a, b, radius in lumps)
    cover = (1 - np.exp(-0.9 * depth)) * np.clip(2.5 * (1 - np.hypot(x, y)), 0, 1)
    # Each lump is paler on one side, which gives a heap of puffs its billows.
    return np.dstack([np.clip(0.86 + 0.9 * np.gradient(depth, axis=0), 0.72, 1), cover])
