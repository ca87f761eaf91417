"""How much ground a dig or a fill moved, worked out only if the game asks."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property, partial

import numpy as np
from numpy.typing import NDArray

from tussock.engine.ecs.app import App
from tussock.engine.edits.bricks import NO_MATERIAL, differs
from tussock.engine.edits.brushes import densities
from tussock.engine.edits.clamps import BAND
from tussock.engine.edits.smoothing import nearest_paint
from tussock.engine.edits.stamp_layer import PlacedStamp, over_stamps
from tussock.engine.edits.store import EditStore, PendingEdit
from tussock.engine.queries.ground import Ground
from tussock.engine.queries.materials import MaterialFinder, normals_from
from tussock.engine.queries.sampler import Sampler
from tussock.engine.shapes import Floats, Shape, distance
from tussock.engine.shaping.crumbling import Piece
from tussock.engine.threads import locked

_MOST_POINTS = 1_000_000
_FINEST = 6
"""The most points along one voxel."""
_MATERIAL_POINTS = 8192
_EVEN_STEPS = 1.2207440846 ** -np.arange(1.0, 4.0)
"""Multiples of these fill a cube evenly."""


@dataclass(frozen=True, eq=False)
class Yield:
    """How much ground a `Terrain.dig` removed, or a `Terrain.fill` added.

    `volume` and `materials` are worked out when they are first read, so they cost nothing if you ignore them.
    Reading may wait for the GPU, and the world must still be open.

    Attributes:
        pieces: What `dig(crumble=True)` cut loose, largest first. Crumbs of under four voxels are left out.
    """

    _measure: Callable[[], "YieldMeter"] = field(repr=False)
    pieces: tuple[Piece, ...] = ()

    @cached_property
    def _measured(self) -> "YieldMeter":
        return self._measure()

    @property
    def volume(self) -> float:
        """Cubic metres, without the `pieces`. It is true within 3% for a shape over four voxels across."""
        return self._measured.volume

    @cached_property
    def materials(self) -> dict[str, float]:
        """The cubic metres of each material, by its name, with the most first."""
        return self._measured.by_material()


def deferred_meter(
    app: App, edit: PendingEdit, shape: Shape, material: int | None = None
) -> Callable[[], "YieldMeter"]:
    """A function that measures an edit later. It keeps the stamps as they are now."""
    stamps = app[EditStore].stamps.meeting(0, edit.start, edit.before.shape)
    return partial(YieldMeter, app, edit, shape, material, stamps)


class YieldMeter:
    """Compares a shape with the ground as it was, on a grid that is finer than the lattice."""

    @locked
    def __init__(
        self, app: App, edit: PendingEdit, shape: Shape, material: int | None, stamps: list[PlacedStamp]
    ) -> None:
        self._app, self._edit, self._material = app, edit, material
        ground, self.volume = app[Ground], 0.0
        if not differs(edit.samples, edit.before).any():
            return
        voxel, sides = ground.voxel_size, edit.before.shape
        natural = densities(edit, app[Sampler].sample)
        self._before = before = over_stamps(edit.before, stamps, 0, edit.start)
        self._density = np.clip(natural, before["low"], before["high"])
        inner = np.subtract(sides, 2 * BAND - 1)
        self._split = split = int(np.clip((_MOST_POINTS / inner.prod()) ** (1 / 3), 1, _FINEST))
        self._axes = [BAND - 1 + (np.arange(side * split) + 0.5) / split for side in inner]

        # Limits are distances to curved shapes, which straight lines between samples would shrink.
        low, high = (
            _coverage(self._finer(np.clip(before[bound], -BAND * voxel, BAND * voxel), _cubic))
            for bound in ("low", "high")
        )
        solid = np.maximum(np.minimum(_coverage(self._finer(natural, _linear)), high), low)
        x, y, z = np.ix_(
            *((axis + start) * voxel for axis, start in zip(self._axes, edit.start, strict=True))
        )
        inside = np.clip(0.5 - distance(shape, x, y, z) * split / voxel, 0, 1)
        self._moved = np.maximum(inside - (1 - solid if edit.kind == "dig" else solid), 0)
        self.volume = float(self._moved.sum() * (voxel / split) ** 3)

    @locked
    def by_material(self) -> dict[str, float]:
        if not self.volume:
            return {}
        finder = self._app[MaterialFinder]
        found = self._materials(finder) if self._material is None else np.array([self._material])
        shares = np.bincount(found) / len(found)
        order = np.argsort(-shares, kind="stable")[: np.count_nonzero(shares)]
        return {finder.names[index]: float(self.volume * shares[index]) for index in order}

    def _materials(self, finder: MaterialFinder) -> NDArray[np.int64]:
        """The materials at points that each stand for an equal part of the moved volume."""
        turns = np.arange(_MATERIAL_POINTS)
        # Height is the slowest axis, since most borders are level.
        total = np.cumsum(self._moved.swapaxes(0, 1))
        picked = total.searchsorted((turns + 0.5) * total[-1] / _MATERIAL_POINTS)
        y, x, z = np.unravel_index(picked, self._moved.swapaxes(0, 1).shape)
        at = np.stack([axis[index] for axis, index in zip(self._axes, (x, y, z), strict=True)], axis=1)
        at += (turns[:, None] * _EVEN_STEPS % 1 - 0.5) / self._split
        nearest, paint = tuple(np.rint(at).astype(np.int64).T), self._before["material"]
        digging = self._edit.kind == "dig"
        paint = np.where(self._density > 0, paint, nearest_paint(paint))[nearest]
        surface = self._density if digging else np.maximum(self._density, self._edit.samples["low"])
        down = np.moveaxis(np.array(np.gradient(surface)), 0, -1)[nearest]
        positions = (at + self._edit.start) * self._app[Ground].voxel_size
        return finder.find(positions, normals_from(down), paint if digging else np.full(len(at), NO_MATERIAL))

    def _finer(
        self, samples: NDArray[np.floating], kernel: Callable[[Floats], Floats]
    ) -> NDArray[np.float32]:
        values = samples.astype(np.float32)
        for axis in self._axes:
            weights = kernel(np.abs(np.arange(len(values))[:, None] - axis))
            values = np.tensordot(values, weights.astype(np.float32), (0, 0))
        return values


def _linear(away: Floats) -> Floats:
    return np.maximum(1 - away, 0)


def _cubic(away: Floats) -> Floats:
    """Catmull-Rom's kernel."""
    near, far = 1 + away**2 * (1.5 * away - 2.5), -0.5 * (away - 1) * (2 - away) ** 2
    return np.where(away < 1, near, np.where(away < 2, far, 0))


def _coverage(density: NDArray[np.float32]) -> NDArray[np.float32]:
    """How much of each point's cell is solid, for a density of any scale."""
    slope = np.sqrt(sum(np.square(part) for part in np.gradient(density)))
    return np.asarray(np.clip(0.5 + density / np.maximum(slope, np.float32(1e-20)), 0, 1))
