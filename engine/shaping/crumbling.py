"""Finds and removes the ground that a dig has cut loose."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tussock.engine.edits.brushes import densities, set_density
from tussock.engine.edits.lattice import Ints, connected
from tussock.engine.edits.store import EditStore, PendingEdit
from tussock.engine.meshing.mesh_data import MeshData
from tussock.engine.meshing.volume import mesh_volume
from tussock.engine.queries.ground import Ground
from tussock.engine.queries.materials import MaterialFinder
from tussock.engine.shapes import Floats

LOOSE_REACH = 28
"""Voxels beyond the box of a dig. Ground that reaches farther counts as supported."""
_CRUMB = 4
"""A piece of fewer samples just vanishes."""


@dataclass(frozen=True, eq=False)
class Piece:
    """A lump of ground that `Terrain.dig(crumble=True)` cut loose and removed.

    To let it fall, make an entity with a `Transform` at its `position`, a `Collider` of its `mesh`, and a
    `RigidBody`.

    Attributes:
        position: Its centre in the world, in metres.
        volume: Cubic metres, counted in whole voxels.
        material: The name of the material that most of it is made of.
    """

    position: NDArray[np.float64]
    volume: float
    material: str
    _density: NDArray[np.float32] = field(repr=False)
    _corner: Floats = field(repr=False)
    _voxel: float = field(repr=False)

    @cached_property
    def mesh(self) -> MeshData:
        """Its closed surface, around `position` as the origin. The first read waits for the GPU."""
        mesh = mesh_volume(self._density)
        return MeshData(
            mesh.positions * self._voxel + self._corner - self.position, mesh.normals, mesh.indices
        )


class LooseGround(NamedTuple):
    removal: PendingEdit
    """The edit that takes all of the loose ground away."""
    pieces: list[Piece]
    """The parts that are more than crumbs, largest first."""


def find_loose(
    store: EditStore, ground: Ground, finder: MaterialFinder, dug: PendingEdit
) -> LooseGround | None:
    """The ground that a dig has cut loose, if any. The dig must be committed already."""
    # If the ground close round the dig is still one body, nothing farther can have lost its hold.
    for reach in (0, LOOSE_REACH):
        low, size = np.subtract(dug.start, reach), np.add(dug.samples.shape, 2 * reach)
        edit = store.begin_edit("dig", low.tolist(), size.tolist())
        density = densities(edit, ground.density_at)
        bodies = label(density > 0)
        held = [face for axis in range(3) for face in np.unique(bodies.take((0, -1), axis))]
        touched = np.setdiff1d(bodies[(slice(reach + 1, -reach - 1),) * 3], [0])
        loose = np.setdiff1d(touched, held)
        if len(touched) < 2 and not len(loose):
            break
    if not len(loose):
        return None
    voxel, pieces = store.voxel_size, []
    for body in loose[np.bincount(bodies.ravel())[loose] >= _CRUMB]:
        points = np.argwhere(bodies == body)
        part = tuple(map(slice, points.min(axis=0) - 1, points.max(axis=0) + 2))
        own = np.where(bodies[part] == body, density[part], -np.abs(density[part]))
        places, paint = np.asarray((points + low) * voxel, float), store.at(points + low)["material"]
        found = finder.find(places, np.tile((0.0, 1.0, 0.0), (len(points), 1)), paint)
        name, corner = finder.names[np.bincount(found).argmax()], places.min(axis=0) - voxel
        pieces.append(Piece(places.mean(axis=0), len(points) * voxel**3, name, own, corner, voxel))
    set_density(edit, np.isin(bodies, loose), density, np.full(density.shape, -voxel))
    return LooseGround(edit, sorted(pieces, key=lambda piece: -piece.volume))


def label(solid: NDArray[np.bool_]) -> Ints:
    """0 for air, and one number for all the samples that faces join. The numbers have gaps."""
    starts = solid.copy()
    starts[..., 1:] &= ~solid[..., :-1]
    # Runs along the last axis are numbered at once, and a union-find joins those that touch.
    runs = np.cumsum(starts).reshape(solid.shape) * solid
    pairs = []
    for axis in (0, 1):
        view, first = np.moveaxis(runs, axis, 0), np.moveaxis(starts, axis, 0)
        meet = (view[1:] > 0) & (view[:-1] > 0) & (first[1:] | first[:-1])
        pairs.append(np.stack([view[1:][meet], view[:-1][meet]]))
    a, b = np.hstack(pairs)
    return np.asarray(connected(int(runs.max()) + 1, a, b)[runs])
