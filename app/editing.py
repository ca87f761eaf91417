"""What a game does to the ground."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

import numpy as np
from numpy.typing import ArrayLike

from tussock.engine.ecs.app import App
from tussock.engine.ecs.events import Events
from tussock.engine.edits import brushes
from tussock.engine.edits.announcing import announce, announcing
from tussock.engine.edits.steps import Change
from tussock.engine.edits.store import EditStore, PendingEdit
from tussock.engine.errors import Error
from tussock.engine.queries.ground import Ground
from tussock.engine.queries.materials import MaterialFinder
from tussock.engine.saves.changes import ChangeCodec
from tussock.engine.settings import Config
from tussock.engine.settings.mistakes import unknown
from tussock.engine.shapes import Shape
from tussock.engine.shaping.crumbling import Piece, find_loose
from tussock.engine.shaping.levelling import flatten
from tussock.engine.shaping.roads import road
from tussock.engine.shaping.small_brushes import SmallBrushWarning
from tussock.engine.shaping.yields import Yield, deferred_meter
from tussock.engine.threads import locked


class Editing:
    """The methods of `Terrain` that change the ground.

    Each works out a `PendingEdit` from its shape, and commits that to the `EditStore`. The `Change` event
    then tells queries, physics, water and streaming which box to bring up to date.
    """

    def __init__(self, app: App) -> None:
        self._app, self._get = app, app.__getitem__
        self._small_brushes = SmallBrushWarning(app[EditStore].voxel_size)

    @locked
    def dig(self, shape: Shape, *, crumble: bool = False) -> Yield:
        """Removes the ground inside a shape.

        A shape with a radius under 1.75 voxels can fall between the samples, and warns if it keeps doing so.

        Args:
            shape: A `Sphere`, `Box`, `Capsule` or `Cylinder`.
            crumble: Whether to remove the ground that is left hanging too, which may wait for the GPU. Ground
                that reaches more than 31 voxels beyond the shape counts as supported.

        Returns:
            How much was removed, and the pieces that came loose.
        """
        if not isinstance(crumble, bool | np.bool_):
            raise Error(f"dig: crumble must be True or False, got a {type(crumble).__name__}.")
        store = self._get(EditStore)
        edit = brushes.dig(store, shape)
        measure, pieces = deferred_meter(self._app, edit, shape), list[Piece]()
        with self._committing() as commit:
            commit(edit)
            if crumble and (loose := find_loose(store, self._get(Ground), self._get(MaterialFinder), edit)):
                commit(loose.removal)
                pieces = loose.pieces
        self._small_brushes.check(shape, edit)
        return Yield(measure, tuple(pieces))

    @locked
    def fill(self, shape: Shape, material: str | None = None) -> Yield:
        """Makes the inside of a shape solid ground.

        Args:
            shape: A `Sphere`, `Box`, `Capsule` or `Cylinder`.
            material: A material's name. With None the materials' rules decide, which also brings back any ore
                that was dug there.

        Returns:
            How much was added.
        """
        index = None if material is None else self._index("fill", material)
        edit = brushes.fill(self._get(EditStore), shape, index)
        measure = deferred_meter(self._app, edit, shape, index)
        self._commit(edit)
        self._small_brushes.check(shape, edit)
        return Yield(measure)

    @locked
    def paint(self, shape: Shape, material: str) -> None:
        """Gives the ground inside a shape the material with this name. The surface does not move."""
        self._commit(brushes.paint(self._get(EditStore), shape, self._index("paint", material)))

    @locked
    def smooth(self, shape: Shape, *, strength: float = 1.0) -> None:
        """Rounds off the ground inside a shape.

        Args:
            shape: Where to smooth. The effect fades out toward the shape's surface.
            strength: From 0, which does nothing, to 1. Call it again to smooth further.
        """
        self._commit(brushes.smooth(self._get(EditStore), shape, strength, self._get(Ground).density_at))

    @locked
    def flatten(self, shape: Shape, height: float, *, shoulder: float | None = None) -> None:
        """Makes a level site, and clears the plants from it. Far from a viewer, it waits for the GPU.

        Args:
            shape: All of it becomes ground below `height` and air above. Make it tall enough to hold what is
                to go.
            height: The y of the new surface.
            shoulder: The metres around the shape over which the site eases into the ground, up to 32 voxels.
                By default half the shape's width, kept between 2 and 8 voxels.
        """
        self._commit(flatten(self._get(EditStore), self._get(Ground), shape, height, shoulder))

    @locked
    def road(self, points: ArrayLike, width: float = 4.0, material: str | None = None) -> None:
        """Lays a road along a smooth curve, and clears the plants from it. It is one step of undo.

        The road never rises above or dips below its points. A cutting deeper than 27 voxels becomes a tunnel,
        and a bank as high becomes a bridge. Far from a viewer, it waits for the GPU.

        Args:
            points: Two or more, up to a million voxels of road. Give all as (x, y, z), or all as (x, z) to
                put them on the ground.
            width: Metres, from half a voxel to 64 voxels. The shoulders add up to 14 voxels on each side.
            material: The name of the road's material. With None, the ground is not painted.
        """
        store, index = self._get(EditStore), None if material is None else self._index("road", material)
        with self._committing() as commit:
            for edit in road(store, self._get(Ground), points, width, index):
                commit(edit)

    @locked
    def cut(self, shape: Shape, *, height: float = 0.2) -> None:
        """Mows the grass inside a shape.

        Args:
            shape: Where to mow.
            height: The fraction of its full height that is left: 0 removes the grass, and 1 restores it.
        """
        self._commit(brushes.cut(self._get(EditStore), shape, height))

    @locked
    def plant(self, shape: Shape, *, density: float = 1.0) -> None:
        """Thins out or restores the grass, trees and other geoshader geometry inside a shape.

        Args:
            shape: Where to do so.
            density: The fraction that stands there, of what the material would grow: from 0 for none to 1 for
                all.
        """
        self._commit(brushes.plant(self._get(EditStore), shape, density))

    @contextmanager
    def stroke(self) -> Iterator[None]:
        """In `with terrain.stroke():`, all the edits make one step of undo.

        A stroke may stay open for many frames. Strokes may nest, and the outermost one counts.
        """
        history = self._get(EditStore).history
        locked(history.begin_stroke)()
        try:
            yield
        finally:
            locked(history.end_stroke)()

    @locked
    def undo(self) -> bool:
        """Takes back the last edit or stroke. The history holds up to 128 MiB, and is not saved.

        Returns:
            False if there was nothing to undo.

        Raises:
            Error: A stroke is still open.
        """
        return self._announce(self._get(EditStore).history.undo())

    @locked
    def redo(self) -> bool:
        """Makes the last undone edit or stroke again. A new edit discards what could be redone.

        Returns:
            False if there was nothing to redo.

        Raises:
            Error: A stroke is still open.
        """
        return self._announce(self._get(EditStore).history.redo())

    @property
    def revision(self) -> int:
        """A number that grows with every edit, undo, redo and `apply`. Keep it to give to `changes`.

        It belongs to one open world, and is not saved.
        """
        return self._get(EditStore).journal.revision

    @locked
    def changes(self, since: int = 0) -> bytes:
        """Packs edits and removed props as bytes, for another world's `apply`.

        Args:
            since: An earlier `revision` of this world. 0 gives everything, including what the save held,
                which is what a player who joins late needs.

        Raises:
            Error: The changes are more than 128 MiB unpacked, 32,768 cubes of 16³ voxels or 65,536 props.
                Send the save file instead.
        """
        return self._codec().pack(since)

    @locked
    def apply(self, data: bytes) -> None:
        """Makes the edits that another world's `changes` packed. They do not join the undo history.

        Both worlds need the same terrain, modifiers, seed and `voxel_size`. Materials are matched by name.
        Where both worlds changed the same place, the change that is applied last wins.

        Raises:
            Error: The data is damaged, is from other terrain, or uses a material that this world lacks.
                Nothing has then been changed.
        """
        self._announce(self._codec().apply(data))

    def _codec(self) -> ChangeCodec:
        config = self._get(Config)
        return ChangeCodec(self._get(EditStore), config._fingerprint, self._get(MaterialFinder).names)

    def _index(self, what: str, material: object) -> int:
        names = self._get(MaterialFinder).names
        name = getattr(material, "name", material)
        if not isinstance(name, str) or name not in names:
            raise Error(f"{what}: {unknown(name, names, 'material')}")
        return names.index(name)

    @contextmanager
    def _committing(self) -> Iterator[Callable[[PendingEdit], None]]:
        """Gives a function that stores an edit and sends its events. The block is one step of undo."""
        store = self._get(EditStore)
        with announcing(self._get(Events), store.voxel_size) as send, self.stroke():
            yield lambda edit: send(store.commit(edit))

    def _commit(self, edit: PendingEdit) -> None:
        with self._committing() as commit:
            commit(edit)

    def _announce(self, changes: list[Change]) -> bool:
        announce(changes, self._get(Events), self._get(EditStore).voxel_size)
        return bool(changes)
