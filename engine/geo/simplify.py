"""Coarser versions of a mesh. Foliage is thinned out, and the rest has its vertices clustered.

A simplifier that collapses edges would delete loose leaves, and leave a tree bare.
"""

from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tussock.engine.geo.coverage import hidden_area

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]

_FEWEST_TRIANGLES = 32
_FEWEST_LEAVES = 48
_LARGEST_LEAF = 0.25
"""The largest size of a leaf, before or after it is enlarged, as a share of the model's size."""
_OUTSIZE = 4
"""A piece with this many times the median area is a bough and not a leaf, so it is never thinned out."""
_SIMPLE_PIECE = 12
"""Only pieces with more triangles than this are clustered."""
_RAYS = 96
_CELL_STEP = 2**0.5


class Simplified(NamedTuple):
    sources: Ints
    """For each new vertex, the original vertex from which it takes its attributes."""
    positions: Floats
    indices: Ints


def _numbered(*columns: NDArray[np.generic]) -> Ints:
    """Numbers the rows from 0, so that equal rows get the same number."""
    order = np.lexsort(columns)
    differs = np.zeros(len(order), bool)
    for column in columns:
        differs[1:] |= column[order[1:]] != column[order[:-1]]
    numbers = np.empty(len(order), np.int64)
    numbers[order] = differs.cumsum()
    return numbers


def _connected(triangles: Ints, count: int) -> Ints:
    """Numbers the connected components, and returns the number of each vertex's component."""
    labels = np.arange(count)
    while (np.ptp(corners := labels[triangles], axis=1)).any():
        np.minimum.at(labels, corners, corners.min(axis=1, keepdims=True))
        while ((shorter := labels[labels]) != labels).any():
            labels = shorter
    return _numbered(labels)


def _sums(groups: Ints, rows: Floats, count: int) -> Floats:
    return np.stack([np.bincount(groups, column, count) for column in rows.T], axis=1)


def _bounds(groups: Ints, points: Floats) -> tuple[Floats, Floats]:
    low, high = np.full((2, groups.max() + 1, 3), np.array([np.inf, -np.inf])[:, None, None])
    np.minimum.at(low, groups, points)
    np.maximum.at(high, groups, points)
    return low, high


def _unit(vectors: Floats) -> Floats:
    return np.asarray(vectors / np.maximum(np.linalg.norm(vectors, axis=1, keepdims=True), 1e-30))


def _side(vectors: Floats) -> Ints:
    """For each vector, which of the six axis directions is nearest, or 6 for a zero vector."""
    axis = np.abs(vectors).argmax(axis=1)
    return np.where(vectors.any(axis=1), axis + 3 * (vectors[np.arange(len(axis)), axis] < 0), 6)


def _spread_evenly(points: Floats, count: int) -> list[int]:
    """Picks one point from each of `count` equally full cells of a k-d tree."""
    rng, chosen, waiting = np.random.RandomState(0), [], [(np.arange(len(points)), count)]
    while waiting:
        rows, wanted = waiting.pop()
        if wanted == 1:
            chosen.append(int(rows[rng.randint(len(rows))]))
            continue
        rows = rows[points[rows, np.ptp(points[rows], axis=0).argmax()].argsort()]
        middle = len(rows) * (wanted // 2) // wanted
        waiting += [(rows[:middle], wanted // 2), (rows[middle:], wanted - wanted // 2)]
    return chosen


class Simplifier:
    """Finds a mesh's pieces once, for all its levels.

    Each triangle has a number in `materials`, and in `opacities` the share of it that is not cut out.
    Vertices at one place are one *point*. Points move as one, so the seams of UVs and normals stay shut.
    """

    def __init__(
        self,
        positions: Floats,
        indices: NDArray[np.integer],
        materials: ArrayLike = 0,
        opacities: ArrayLike = 1.0,
    ) -> None:
        self._positions, self._indices = positions, indices.astype(np.int64)
        self._size = max(float(np.ptp(positions[indices.reshape(-1)], axis=0).max()), 1e-30)
        self._point_of = _numbered(*np.round(positions.T / self._size * 2**20))
        self._points = np.zeros((self._point_of.max() + 1, 3))
        self._points[self._point_of] = positions
        self._faces = self._point_of[self._indices]
        self._piece_of = _connected(self._faces, len(self._points))
        self._spans = np.ptp(_bounds(self._piece_of, self._points), axis=0).max(axis=1) / self._size
        self._chart_of = _connected(self._indices, len(positions))
        a, b, c = self._points[self._faces.T]
        self._facing = np.cross(b - a, c - a)
        self._areas = np.linalg.norm(self._facing, axis=1) / 2
        rim = self._measure_points()
        self._foliage = self._find_foliage(np.broadcast_to(materials, len(indices)), rim)
        self._opacities = np.broadcast_to(opacities, len(indices))

    def _measure_points(self) -> Ints:
        """Gives each point its quadric and the ways that it faces. Returns the points on open edges."""
        starts, ends = self._faces.reshape(-1), np.roll(self._faces, -1, axis=1).reshape(-1)
        edges = _numbered(np.minimum(starts, ends), np.maximum(starts, ends))
        is_open = np.bincount(edges)[edges] == 1
        facing = self._facing.repeat(3, axis=0)
        along = self._points[ends[is_open]] - self._points[starts[is_open]]
        outward = np.tile(
            np.cross(along, _unit(facing[is_open])) * np.hypot.reduce(along, 1)[:, None], (2, 1)
        )
        rim, count = np.r_[starts[is_open], ends[is_open]], len(self._points)
        # Points that face different ways are never merged, so that thin stems and strips keep their width.
        self._ways = 7 * _side(_sums(starts, facing, count)) + _side(_sums(rim, outward, count))
        planes = np.r_[facing, outward]
        products = planes[:, :, None] * _unit(planes)[:, None]
        self._quadrics = _sums(np.r_[starts, rim], products.reshape(-1, 9), count).reshape(-1, 3, 3)
        return np.asarray(rim)

    def _find_foliage(self, materials: Ints, rim: Ints) -> list[Ints]:
        """The leaves' triangles, for each material with many small, open pieces that face all ways."""
        pieces, count = self._piece_of[self._faces[:, 0]], len(self._spans)
        areas = np.bincount(pieces, self._areas, count)
        leaflike = (self._spans < _LARGEST_LEAF) & (areas > 0)
        leaflike &= np.bincount(self._piece_of[rim], minlength=count) > 0
        material_of = np.zeros(count, np.int64)
        material_of[pieces] = materials
        found = []
        for material in np.unique(materials):
            leaves = leaflike & (material_of == material)
            if leaves.sum() > 2 * _FEWEST_LEAVES:
                leaves &= areas < _OUTSIZE * np.median(areas[leaves])
                rows = np.flatnonzero(leaves[pieces] & (self._areas > 0))
                # Tiles, planks and panes face a few ways, and would show gaps.
                ways = np.bincount(_numbered(*np.round(16 * _unit(self._facing[rows])).T), self._areas[rows])
                if np.sort(ways)[-8:].sum() < 0.6 * ways.sum():
                    found.append(rows)
        return found

    def level(self, share: float, coarsest: float) -> Simplified:
        """Keeps about `share` of the triangles, with no cell larger than `coarsest` times the size."""
        cell, parts = coarsest * self._size, []
        solid = np.ones(len(self._indices), bool)
        for rows in self._foliage:
            solid[rows] = False
            leaves = self._thinned(rows, share)
            if len(rows) > _SIMPLE_PIECE * len(np.unique(self._piece_of[self._faces[rows, 0]])):
                twigs = Simplifier(leaves.positions, leaves.indices)
                merged = twigs._clustered(np.arange(len(leaves.indices)), share * len(rows), cell)
                leaves = merged._replace(sources=leaves.sources[merged.sources])
            parts.append(leaves)
        if solid.any():
            parts.append(self._clustered(np.flatnonzero(solid), share * solid.sum(), cell))
        starts = np.cumsum([0, *(len(part.sources) for part in parts)])
        return Simplified(
            np.concatenate([part.sources for part in parts]),
            np.concatenate([part.positions for part in parts]),
            np.concatenate([part.indices + start for part, start in zip(parts, starts, strict=False)]),
        )

    def _thinned(self, rows: Ints, share: float) -> Simplified:
        """Keeps fewer leaves and enlarges them, so that they hide as much and spread as widely."""
        pieces, areas = self._piece_of[self._faces[rows, 0]], self._areas[rows]
        leaf_of, share = _numbered(pieces), max(share, (self._spans[pieces].mean() / _LARGEST_LEAF) ** 2)
        corners, count = self._points[self._faces[rows]], int(leaf_of.max()) + 1
        leaf_areas = np.bincount(leaf_of, areas)
        centres = _sums(leaf_of, corners.mean(axis=1) * areas[:, None], count) / leaf_areas[:, None]
        kept = np.isin(leaf_of, _spread_evenly(centres, max(round(share * count), _FEWEST_LEAVES)))
        sources, first, indices = np.unique(self._indices[rows[kept]], return_index=True, return_inverse=True)
        own, indices = centres[leaf_of[kept][first // 3]], indices.reshape(-1, 3)
        middle = np.average(centres, axis=0, weights=leaf_areas)
        spread = np.average((centres - middle) ** 2, axis=0, weights=leaf_areas)
        within = np.average(((corners - centres[leaf_of, None]) ** 2).mean(axis=1), axis=0, weights=areas)

        def grown(growth: float) -> Floats:
            # Larger leaves would stick out of the crown, so they move inward.
            inward = np.sqrt(np.clip(1 - (growth**2 - 1) * within / 3 / np.maximum(spread, 1e-30), 0.25, 1))
            return np.asarray(middle + (own - middle) * inward + (self._positions[sources] - own) * growth)

        # Equal area is too much where leaves grow in clumps, since the few overlap less than the many did.
        hidden = partial(hidden_area, opacity=self._opacities[rows].mean(), spacing=self._size / _RAYS)
        growth, wanted = (areas.sum() / areas[kept].sum()) ** 0.5, hidden(corners)
        for _ in range(2):
            growth *= np.clip(wanted / max(hidden(grown(growth)[indices]), 1e-30), 0.5, 1) ** 0.8
        return Simplified(sources, grown(growth), indices)

    def _clustered(self, rows: Ints, wanted: float, coarsest: float) -> Simplified:
        """Merges the points in each cell of the finest grid that leaves few enough triangles."""
        # A piece of a few triangles has none to spare, and would vanish.
        spare = np.bincount(self._piece_of[self._faces[:, 0]], minlength=len(self._spans)) > _SIMPLE_PIECE
        groups = np.where(spare[self._piece_of], self._piece_of, -1 - np.arange(len(self._points)))
        for cell in coarsest / _CELL_STEP ** np.arange(4, -1, -1):
            cluster_of = _numbered(*np.floor(self._points.T / cell), self._ways, groups)
            merged = cluster_of[self._faces[rows]]
            kept = rows[(merged != np.roll(merged, 1, axis=1)).all(axis=1)]
            if len(kept) <= max(wanted, _FEWEST_TRIANGLES):
                break
        places = self._best_places(cluster_of)
        # A cluster gets a vertex for each UV chart that it touches: a copy of the nearest.
        clusters = cluster_of[self._point_of]
        vertex_of = _numbered(clusters, self._chart_of)
        order = np.lexsort((np.linalg.norm(self._positions - places[clusters], axis=1), vertex_of))
        nearest = order[np.unique(vertex_of[order], return_index=True)[1]]
        sources, indices = np.unique(nearest[vertex_of[self._indices[kept]]], return_inverse=True)
        return Simplified(sources, places[clusters[sources]], indices.reshape(-1, 3))

    def _best_places(self, cluster_of: Ints) -> Floats:
        """Each cluster's point nearest to the planes of its triangles, which keeps sharp corners."""
        count = int(cluster_of.max()) + 1
        means = _sums(cluster_of, self._points, count) / np.bincount(cluster_of)[:, None]
        pulls = np.einsum("nij,nj->ni", self._quadrics, self._points - means[cluster_of])
        quadrics = _sums(cluster_of, self._quadrics.reshape(-1, 9), count).reshape(-1, 3, 3)
        # Along a flat surface any place is as good, and this term picks the mean.
        quadrics += np.eye(3) * (0.02 * np.trace(quadrics, axis1=1, axis2=2) + 1e-30)[:, None, None]
        moves = np.linalg.solve(quadrics, _sums(cluster_of, pulls, count)[..., None])[..., 0]
        return np.asarray(np.clip(means + moves, *_bounds(cluster_of, self._points)))
