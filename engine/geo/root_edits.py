"""Builds the table that tells the geoshading pass which scattered copies edits have removed or cut.

A coarse chunk has only every second, fourth or eighth sample, and would miss a small clearing around a tree.
So for sparse Scatters, the finest samples are read here, at each place where a copy can have its root.
"""

from collections import OrderedDict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from tussock.engine.edits.bricks import BRICK, NO_MATERIAL, Samples
from tussock.engine.edits.lattice import Ints, Key, box_points, keys_between
from tussock.engine.edits.removals import meeting
from tussock.engine.edits.steps import Change
from tussock.engine.edits.store import EditStore
from tussock.engine.geo.records import RootEdit
from tussock.engine.geo.roots import ACROSS, RootGrid, Words
from tussock.engine.geo.shader_set import GeoShaderSet, Layer
from tussock.engine.gpu.layout import Records
from tussock.engine.gpu.records import CELLS

_CACHED_BRICKS, _BRICKS_AT_ONCE = 16384, 64
_CORNERS = box_points((0, 0), (2, 2))


@dataclass(frozen=True)
class SparseLayer:
    index: int
    material: int
    salt: int
    density: float
    buried: float
    """Ground that is dug this many metres deep has another material, so nothing of this layer grows there."""


class RootEdits:
    """Works out RootEdit records from the edit store, and caches them by brick."""

    def __init__(self, edits: EditStore) -> None:
        self._edits = edits
        self._cache: OrderedDict[Key, dict[tuple[SparseLayer, ...], Records]] = OrderedDict()

    def forget(self, change: Change) -> None:
        for key in keys_between(change.low, change.high, BRICK) if self._cache else ():
            self._cache.pop(key, None)

    def of_batch(self, jobs: Records, geoshaders: GeoShaderSet, share: float) -> Records:
        """The records that the batch's jobs may need, sorted by key."""
        parts, bricks, removed = [RootEdit.zeros(0)], self._edits.bricks, self._edits.removals
        if not (len(bricks) or len(removed)):
            return parts[0]
        strides = 1 << jobs["level"].astype(np.int64)[:, None]
        boxes = list(zip(jobs["origin"] - strides, jobs["origin"] + (CELLS + 1) * strides, strict=True))
        if len(removed):
            wanted = np.any([meeting(removed, *box) for box in boxes], axis=0)
            parts += [_removed(removed[wanted], layer) for layer in geoshaders.layers]
        sparse = [layer for layer in geoshaders.layers if layer.scatter and layer.shader.params["sparse"]]
        for job, (low, high) in zip(jobs, boxes, strict=True):
            layers = tuple(
                SparseLayer(each.index, each.material, each.salt, each.scatter.density, geoshaders.buried)
                for each in sparse
                if job["level"] and each.scatter and job["near"] < each.distance * share
            )
            if layers:
                parts += self._in_bricks(bricks.keys_in(low.tolist(), high.tolist()), layers)
        # Joining bytes is far quicker than numpy's joining of many small records.
        rows = np.frombuffer(b"".join(part.tobytes() for part in parts), RootEdit.dtype)
        return rows[np.argsort(rows["key"])]

    def _in_bricks(self, keys: Ints, layers: tuple[SparseLayer, ...]) -> list[Records]:
        names: list[Key] = list(map(tuple, keys.tolist()))
        found = {key: self._cache.get(key, {}).get(layers) for key in names}
        missing = [key for key, rows in found.items() if rows is None]
        for start in range(0, len(missing), _BRICKS_AT_ONCE):
            group = missing[start : start + _BRICKS_AT_ONCE]
            for key, rows in zip(group, self._read(group, layers), strict=True):
                found[key] = self._cache.setdefault(key, {})[layers] = rows
        while len(self._cache) > _CACHED_BRICKS:
            self._cache.popitem(last=False)
        return [rows for rows in found.values() if rows is not None]

    def _read(self, keys: list[Key], layers: Sequence[SparseLayer]) -> list[Records]:
        """The records of each brick."""
        corners, samples = np.array(keys) * BRICK, self._edits.bricks.stacked(keys)
        found = [
            part
            for layer in layers
            for axis in range(3)
            for part in _losses(samples, corners, layer, axis, self._edits.voxel_size)
        ]
        owners, rows = (np.concatenate(each) for each in zip(*found, strict=True))
        order = np.argsort(owners, kind="stable")
        return np.split(rows[order], owners[order].searchsorted(np.arange(1, len(keys))))


def _key(seeds: Words, layer: int) -> Words:
    return np.asarray(seeds << 8 | np.uint32(layer))


def _removed(removals: Records, layer: Layer) -> Records:
    ours = removals[removals["salt"] == layer.salt]
    rows = RootEdit.zeros(len(ours))
    rows["key"], rows["low"], rows["high"] = _key(ours["seed"], layer.index), ours["low"], ours["high"]
    return rows


def _losses(
    samples: Samples, corners: Ints, layer: SparseLayer, axis: int, voxel: float
) -> list[tuple[Ints, Records]]:
    """Finds the roots on one axis's grid that edits affect.

    Returns pairs of brick indices and their records.
    """
    grid, across = RootGrid(layer.density, layer.salt), ACROSS[axis]
    first = np.floor((corners[:, across] - 0.5) * voxel / grid.spacing).astype(np.int64)
    side = int(np.ceil(BRICK * voxel / grid.spacing)) + 1
    flat, seeds = grid.roots(first[:, None] + box_points((0, 0), (side, side)), axis)
    flat = flat / voxel - corners[:, None, across]
    inside = ((flat >= -0.5) & (flat < BRICK - 0.5)).all(axis=2)
    bricks, flat, seeds = np.nonzero(inside)[0], flat[inside], seeds[inside]

    # The four lines of samples along the axis that surround each root, and their weights.
    points = np.floor(flat)[:, None] + _CORNERS
    weights = (1 - np.abs(flat[:, None] - points)).prod(axis=2)[:, None].astype(np.float32)
    u, v = points.astype(np.int64).clip(0, BRICK - 1).transpose(2, 0, 1)
    words = samples.view(np.uint64).transpose(0, *across + 1, axis + 1)[bricks[:, None], u, v]
    lines = np.ascontiguousarray(words).view(samples.dtype)
    painted = (lines["material"] != NO_MATERIAL) & (lines["material"] != layer.material)
    replaced = np.uint8(255) * (painted | (lines["high"] < -min(layer.buried, 6e4)))
    thinned, cut, replaced = ((weights @ each)[:, 0] for each in (~lines["growth"], lines["cut"], replaced))

    found = []
    # Paint and digs get no slack, or an ore vein or a tunnel would take the tree above it.
    for density, height, slack in ((thinned, cut, 255), (replaced, 0 * cut, 0)):
        loss = np.maximum(density, height)
        hit = np.flatnonzero(loss.max(axis=1) >= 0.5)
        span = loss[hit] >= loss[hit].max(axis=1, keepdims=True) / 2
        rows = RootEdit.zeros(len(hit))
        rows["key"] = _key(seeds[hit], layer.index)
        rows["low"][:, across], rows["high"][:, across] = np.floor(flat[hit]), np.ceil(flat[hit])
        rows["low"][:, axis] = span.argmax(axis=1)
        rows["high"][:, axis] = BRICK - 1 - span[:, ::-1].argmax(axis=1)
        for corner in ("low", "high"):
            rows[corner] += corners[bricks[hit]].astype(np.int32)
        left = (255 - np.rint(each[hit].max(axis=1)).astype(np.uint32) for each in (density, height))
        rows["effect"] = next(left) | next(left) << 8 | np.uint32(slack << 16 | 255 << 24)
        found.append((bricks[hit], rows))
    return found
