"""Birches and oaks."""

import numpy as np
from numpy.random import RandomState

from tussock.engine.geo.woodland import barks, leaves
from tussock.engine.geo.woodland.crowns import Crown
from tussock.engine.geo.woodland.limbs import branches, fanned, trunk
from tussock.engine.geo.woodland.pieces import UP, blend, model_of, rgb
from tussock.engine.settings import Model


def birch(form: int) -> tuple[Model, ...]:
    """The levels of a birch. Its three forms are slender, weeping, and short and round."""
    height, bare, spread, droop = ((13.5, 0.38, 3.0, 0.5), (12, 0.38, 3.7, 1.3), (10, 0.36, 3.2, 0.3))[form]
    rng, bark = RandomState(30 + form), barks.papery()
    stem = trunk(rng, height, 0.18, 0.4)
    depth = np.linspace(0, 1, 16)
    lengths = spread * (0.25 + 0.75 * np.sin(2.0 * depth))
    limbs = branches(
        rng, stem, stem.along(16, bare), angles=25 + 32 * depth, lengths=lengths, lift=-0.2, crook=0.12
    )
    twigs = branches(rng, limbs, limbs.along(3, 0.45), angles=55, lengths=0.9, lift=0, crook=0.1, rings=2)
    stalks, ahead, _ = twigs.at(*twigs.along(7, 0.1))
    ways = fanned(rng, ahead, 55) - droop * UP
    crown = Crown.of(rng, leaves.birch(), stalks, ways, lengths=1.6, tumble=1.5, clump=1.1)

    tints = blend(rgb("#6b665a"), np.ones(3), stem.points[..., 1] / 0.9)
    coarse = [0, 3, 6, 8, 10]
    return (
        model_of(
            crown.sprays(),
            stem.tubes(bark, 8, tints),
            limbs.tubes(bark, 3, np.linspace(0.7, 0.1, 4)[:, None]),
        ),
        model_of(
            crown.sprays(3),
            stem.only(slice(1), coarse).tubes(bark, 5, tints[:, coarse]),
            limbs.only(slice(8, None), [0, 2]).tubes(bark, 3, 0.45),
        ),
    )


def oak(form: int) -> tuple[Model, ...]:
    """The levels of an oak. Its three forms are round, spreading and tall."""
    height, fork, spread, angle = ((8, 0.45, 4.7, 72), (6.5, 0.52, 5.6, 80), (10, 0.42, 4.1, 62))[form]
    rng, bark = RandomState(40 + form), barks.furrowed()
    stem = trunk(rng, height, 0.5, 0.35, tip=0.3)
    depth = np.linspace(0, 1, 9)
    angles, lengths = 12 + angle * depth**0.7, spread * (0.7 + 0.3 * depth)
    places = stem.along(9, fork, 0.99)
    limbs = branches(
        rng, stem, places, angles=angles, lengths=lengths, lift=0.3, crook=0.24, rings=5, thickness=0.7
    )
    boughs = branches(rng, limbs, limbs.along(5, 0.4), angles=58, lengths=1.9, lift=0.3, crook=0.25, rings=3)
    stalks, ahead, _ = boughs.at(*boughs.along(10, 0.3))
    ways = fanned(rng, ahead, 68) * (1, 0.7, 1)
    crown = Crown.of(rng, leaves.oak(), stalks, ways, lengths=1.85, tumble=0.9, clump=1.3)

    wood = rgb("#bfab93")
    tints = barks.mossy(wood, stem.points) * crown.shade(stem.points)
    limb_tints = wood * crown.shade(limbs.points)
    coarse = [0, 2, 4, 7, 10]
    return (
        model_of(
            crown.sprays(),
            stem.tubes(bark, 11, tints, 3),
            limbs.tubes(bark, 5, limb_tints),
            boughs.tubes(bark, 3, 0.55 * wood),
        ),
        model_of(
            crown.sprays(3),
            stem.only(slice(1), coarse).tubes(bark, 6, tints[:, coarse], 3),
            limbs.only(slice(None), [0, 2, 4]).tubes(bark, 3, limb_tints[:, ::2]),
        ),
    )
