"""Spruces and pines."""

import numpy as np
from numpy.random import RandomState

from tussock.engine.geo.woodland import barks, leaves
from tussock.engine.geo.woodland.crowns import Crown
from tussock.engine.geo.woodland.limbs import branches, fanned, trunk
from tussock.engine.geo.woodland.pieces import UP, blend, model_of, rgb, unit
from tussock.engine.settings import Model

_BOUGHS = 76


def spruce(form: int) -> tuple[Model, ...]:
    """The levels of a spruce. Its three forms are full, narrow, and old with dead lower boughs."""
    height, skirt, spread = ((15, 2.7, 3.3), (17, 3.4, 2.4), (19, 6.5, 3.0))[form]
    rng, bark = RandomState(10 + form), barks.scaly()
    stem = trunk(rng, height, 0.29, 0.15)
    rise = np.linspace(0, 1, _BOUGHS)
    shares = (skirt + 0.9 + (height - skirt - 0.5) * rise) / (height + 0.9)
    lengths = spread * (1 - rise) ** 0.85 * np.minimum(0.75 + 2.5 * rise, 1) + 0.15
    places = np.zeros(_BOUGHS, int), shares
    boughs = branches(
        rng, stem, places, angles=118 - 45 * rise**2, lengths=lengths, lift=0.55, crook=0.05, thickness=0.2
    )
    dead = stem.along(9, 2.8 / height, (skirt + 1) / height)
    snags = branches(rng, stem, dead, angles=98, lengths=1.1, lift=-0.3, crook=0.16, rings=3, thickness=0.1)

    # Sprays alternate left and right along a bough, and the last one carries on from its end.
    counts = np.round(2.2 + 5.5 * (1 - rise)).astype(int)
    bough = np.arange(_BOUGHS).repeat(counts)
    rank = np.arange(len(bough)) - (counts.cumsum() - counts)[bough]
    stalks, ahead, _ = boughs.at(bough, 0.85 - 0.8 * rank / counts[bough])
    aside = unit(np.cross(ahead, UP)) * ((rank > 0) * (-1.0) ** rank)[:, None]
    ways = ahead + 0.65 * aside - UP * (rng.uniform(0.1, 0.7, len(bough)) * (rank > 0))[:, None]
    leader = stem.points[0, -1] - UP * np.array([[0.3], [0.4], [0.6]])
    sizes = np.r_[1.2, 1.2, 1.2, 2.05 - 0.95 * rise[bough]]
    stalks, ways = np.r_[leader, stalks], np.r_[np.tile(UP, (3, 1)), ways]
    crown = Crown.of(
        rng,
        leaves.spruce(),
        stalks,
        ways,
        lengths=sizes,
        tumble=0.6 + 0.8 * (sizes[:, None] < 1.4),
        clump=1.3,
    )

    wood = rgb("#c7b09b")
    tints = barks.mossy(wood, stem.points) * crown.shade(stem.points)
    coarse = [0, 2, 4, 7, 10]
    return (
        model_of(
            crown.sprays(),
            stem.tubes(bark, 9, tints, 2),
            boughs.only(slice(26)).tubes(bark, 3, 0.45 * wood),
            snags.tubes(bark, 3, 0.7 * wood),
        ),
        model_of(crown.sprays(3), stem.only(slice(1), coarse).tubes(bark, 5, tints[:, coarse], 2)),
    )


def pine(form: int) -> tuple[Model, ...]:
    """The levels of a pine. Its three forms are tall, crooked with a flat top, and deep-crowned."""
    height, bare, spread, crook = ((17, 0.62, 3.2, 0.35), (14, 0.68, 3.8, 0.6), (15, 0.5, 3.0, 0.3))[form]
    rng, bark = RandomState(20 + form), barks.scaly()
    stem = trunk(rng, height, 0.28, crook, tip=0.16)
    depth = np.linspace(0, 1, 15)
    lengths = spread * (0.3 + 0.7 * np.sin(2.1 * depth))
    limbs = branches(
        rng, stem, stem.along(15, bare), angles=45 + 52 * depth**0.5, lengths=lengths, lift=0.5, crook=0.2
    )
    twigs = branches(rng, limbs, limbs.along(3, 0.5), angles=55, lengths=1.0, lift=0.4, crook=0.15, rings=2)
    dead = stem.along(6, 0.25, bare)
    snags = branches(rng, stem, dead, angles=88, lengths=1.2, lift=-0.3, crook=0.25, rings=3, thickness=0.17)
    stalks, ahead, _ = twigs.at(*twigs.along(7, 0.3))
    ways = fanned(rng, ahead, 65) * (1, 0.45, 1) + 0.25 * UP
    crown = Crown.of(rng, leaves.pine(), stalks, ways, lengths=1.65, tumble=0.8, clump=1.0)

    # The bark is grey and thick below, and flakes to orange above.
    copper = rgb("#f0b386")
    tints = barks.mossy(blend(rgb("#c7b5a3"), copper, stem.points[..., 1] / 6 - 0.3), stem.points)
    coarse = [0, 2, 4, 6, 8, 10]
    return (
        model_of(
            crown.sprays(),
            stem.tubes(bark, 9, tints, 2),
            limbs.tubes(bark, 4, copper * crown.shade(limbs.points)),
            snags.tubes(bark, 3, rgb("#96877a")),
        ),
        model_of(
            crown.sprays(3),
            stem.only(slice(1), coarse).tubes(bark, 5, tints[:, coarse], 2),
            limbs.only(slice(5, None), [0, 2]).tubes(bark, 3, 0.7 * copper),
        ),
    )
