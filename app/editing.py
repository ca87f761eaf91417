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
    """The edits of a Terrain."""

    def __init__(self, app: App) -> None:
        self._app, self._get = app, app.__getitem__
        self._small_brushes = SmallBrushWarning(app[EditStore].voxel_size)

    @locked
    def dig(self, shape: Shape, *, crumble: bool = False) -> Yield:
        """Removes the ground inside a shape. With `crumble`, also what that cuts loose, which may wait."""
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
        """Makes a shape solid. Without a `material`, the materials' own rules decide."""
        index = None if material is None else self._index("fill", material)
        edit = brushes.fill(self._get(EditStore), shape, index)
        measure = deferred_meter(self._app, edit, shape, index)
        self._commit(edit)
        self._small_brushes.check(shape, edit)
        return Yield(measure)

    @locked
    def paint(self, shape: Shape, material: str) -> None:
        """Gives the ground inside a shape a material, by name."""
        self._commit(brushes.paint(self._get(EditStore), shape, self._index("paint", material)))

    @locked
    def smooth(self, shape: Shape, *, strength: float = 1.0) -> None:
        """Evens out the ground inside a shape, by a `strength` from 0 to 1."""
        self._commit(brushes.smooth(self._get(EditStore), shape, strength, self._get(Ground).density_at))

    @locked
    def flatten(self, shape: Shape, height: float, *, shoulder: float | None = None) -> None:
        """Cuts and fills the ground inside a shape to a `height`, and clears the plants from it.

        Args:
            shoulder: Metres round the shape over which that eases into the ground. By default half the
                shape's width, from 2 to 8 voxels.
        """
        self._commit(flatten(self._get(EditStore), self._get(Ground), shape, height, shoulder))

    @locked
    def road(self, points: ArrayLike, width: float = 4.0, material: str | None = None) -> None:
        """Lays a smooth, graded way through points, with no plants on it. One undo takes it all back.

        Args:
            points: Each is (x, y, z), or (x, z) for one on the ground.
        """
        store, index = self._get(EditStore), None if material is None else self._index("road", material)
        with self._committing() as commit:
            for edit in road(store, self._get(Ground), points, width, index):
                commit(edit)

    @locked
    def cut(self, shape: Shape, *, height: float = 0.2) -> None:
        """Cuts the grass inside a shape to this share of its height. 0 removes it, and 1 restores it."""
        self._commit(brushes.cut(self._get(EditStore), shape, height))

    @locked
    def plant(self, shape: Shape, *, density: float = 1.0) -> None:
        """Sets how much of what its material grows stands inside a shape, from 0 to 1."""
        self._commit(brushes.plant(self._get(EditStore), shape, density))

    @contextmanager
    def stroke(self) -> Iterator[None]:
        """The edits inside the `with` block make one step of undo. It may stay open for many frames."""
        history = self._get(EditStore).history
        locked(history.begin_stroke)()
        try:
            yield
        finally:
            locked(history.end_stroke)()

    @locked
    def undo(self) -> bool:
        """Takes back the last edit or stroke. False if there is none."""
        return self._announce(self._get(EditStore).history.undo())

    @locked
    def redo(self) -> bool:
        """Makes the last undone edit or stroke again. False if there is none."""
        return self._announce(self._get(EditStore).history.redo())

    @property
    def revision(self) -> int:
        """A count that grows with every edit, undo and `apply` since the world was opened."""
        return self._get(EditStore).journal.revision

    @locked
    def changes(self, since: int = 0) -> bytes:
        """What brings another world of the same terrain up to date from that `revision`. 0 gives all."""
        return self._codec().pack(since)

    @locked
    def apply(self, data: bytes) -> None:
        """Makes the edits that another world's `changes` gave. Bad data raises, and changes nothing."""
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
