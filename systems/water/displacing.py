"""Carries water over to ground that has been edited. None is lost."""

import numpy as np

from tussock.engine.edits.lattice import Ints, connected
from tussock.systems.water.pipes import pipes_between
from tussock.systems.water.spans import (
    STATE,
    UNIT,
    Spans,
    column_ids,
    height_of,
    level_of,
    matches,
    update_heads,
)


def carry_over(old: Spans, new: Spans, *, displace: bool = True) -> None:
    """Fills the dry spans `new` with the water of `old`, which cover the same columns.

    Water that is still in air stays in its column. What is now in rock raises the rest of its pool, unless
    there is no need to `displace` it.
    """
    (wet,) = np.nonzero(old["volume"] | old["falling"])
    was, now = matches(column_ids(old["x"][wet], old["z"][wet]), column_ids(new["x"], new["z"]))
    was = wet[was]
    volume = old["volume"].astype(np.int64) + old["falling"]
    depth = np.clip(level_of(old, volume), 1, height_of(old))
    top = np.minimum((old["floor"] + depth)[was], new["roof"][now])
    overlap = np.maximum(top - np.maximum(old["floor"][was], new["floor"][now]), 0)
    kept = volume[was] * overlap // depth[was]
    was, now, kept = was[overlap > 0], now[overlap > 0], kept[overlap > 0]

    new["volume"] = _sums(now, kept, len(new))
    new["pressure"][now] = old["pressure"][was]
    same = (old["floor"][was] == new["floor"][now]) & (old["roof"][was] == new["roof"][now])
    for name in (*STATE, "current", "foam"):
        new[name][now[same]] = old[name][was[same]]
    lost = volume - _sums(was, kept, len(old))
    if displace and lost.any() and len(new):
        _share_out(old, new, lost, was, now)
    update_heads(new)


def _share_out(old: Spans, new: Spans, lost: Ints, was: Ints, now: Ints) -> None:
    """Adds the `lost` water of each old span to the new spans of its pool, in equal parts.

    `was[i]` is an old span that kept some water, and `now[i]` is the new span that this water is in.
    """
    a, b, _, sill, _ = pipes_between(old)
    surface, wet = old["floor"] + old["head"], old["volume"] > 0
    joined = wet[a] & wet[b] & (np.minimum(surface[a], surface[b]) > sill)
    pool = connected(len(old), a[joined], b[joined])
    owed, heirs = _sums(pool, lost, len(old)), np.bincount(pool[was], minlength=len(old))
    each, rest = np.divmod(owed, np.maximum(heirs, 1))
    np.add.at(new["volume"], now, each[pool[was]].astype(np.int32))
    pools, first = np.unique(pool[was], return_index=True)
    np.add.at(new["volume"], now[first], rest[pools].astype(np.int32))
    # Where a whole pool has been buried, its water comes out in the nearest air.
    (buried,) = np.nonzero((lost > 0) & (heirs[pool] == 0))
    x, z, floor = new["x"].astype(float), new["z"].astype(float), new["floor"] / UNIT
    for span, volume in zip(old[buried], lost[buried].tolist(), strict=True):
        away = (x - span["x"]) ** 2 + (z - span["z"]) ** 2 + (floor - span["floor"] / UNIT) ** 2
        new["volume"][away.argmin()] += volume


def _sums(index: Ints, values: Ints, count: int) -> Ints:
    sums = np.zeros(count, np.int64)
    np.add.at(sums, index, values)
    return sums
