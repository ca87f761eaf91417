"""Every edit to a world, as sparse samples on its lattice.

Any sequence of digs and fills collapses to one clamp(density, low, high) a sample, so an edit costs the same
however many came before it.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from tussock.engine.edits.bricks import SAMPLE, UNTOUCHED, Bricks, Samples, copy_of, differs
from tussock.engine.edits.history import History
from tussock.engine.edits.journal import Journal
from tussock.engine.edits.removals import MAX_REMOVALS, REMOVAL, Rows
from tussock.engine.edits.stamp_layer import StampLayer, laid_over, over_stamps
from tussock.engine.edits.steps import Change, Removal, SampleMask, SamplePatch, Step
from tussock.engine.errors import Error


@dataclass(frozen=True)
class PendingEdit:
    """A copy of a box of samples for a brush to change, with the box as it was `before`."""

    kind: str
    start: list[int]
    before: Samples
    samples: Samples


class EditStore:
    """All of a world's edits. A brush calls `begin_edit` and changes the samples, and `commit` stores them.

    `bricks` holds the edits alone. The methods that read combine them with the `stamps` beneath.
    """

    def __init__(self, voxel_size: float) -> None:
        self.voxel_size = voxel_size
        self.bricks = Bricks()
        self.removals: Rows = np.zeros(0, REMOVAL)
        """The removed props. Each change replaces the array, so a reader can tell by its identity."""
        self.history = History(self.run)
        self.journal = Journal()
        self.stamps = StampLayer()

    @property
    def is_empty(self) -> bool:
        return not (len(self.bricks) or len(self.stamps))

    @property
    def top(self) -> float:
        """No edit or stamp reaches above this lattice height."""
        return max(self.bricks.top, self.stamps.top)

    def begin_edit(self, kind: str, start: Sequence[int], shape: Sequence[int]) -> PendingEdit:
        before = self.bricks.read(0, start, shape)
        return PendingEdit(kind, list(start), before, copy_of(before))

    def commit(self, edit: PendingEdit, *, undoable: bool = True) -> Change:
        """Stores the samples that changed, and records them in the journal and the undo history."""
        changed = differs(edit.samples, edit.before)
        if changed.any():
            spans = [np.flatnonzero(changed.any(axis=others)) for others in ((1, 2), (0, 2), (0, 1))]
            part = tuple(slice(int(span[0]), int(span[-1]) + 1) for span in spans)
        else:
            # An edit that alters nothing is still one step of history, so that undos match edits.
            part = tuple(slice(size // 2, size // 2 + 1) for size in changed.shape)
        (x, y, z), (i, j, k) = edit.start, part
        low, high = (x + i.start, y + j.start, z + k.start), (x + i.stop - 1, y + j.stop - 1, z + k.stop - 1)
        mask = SampleMask.of(Change(edit.kind, low, high, _moves_ground(edit)), changed[part])
        self.bricks.write(low, edit.samples[part])
        self.journal.note(mask)
        if undoable:
            self.history.remember(SamplePatch(mask, _kept(edit.before[part])))
        return mask.change

    def remove(self, row: Rows) -> Change:
        """Removes one prop, as a step that can be undone."""
        if len(self.removals) >= MAX_REMOVALS:
            raise Error(
                f"props.remove: {MAX_REMOVALS:,} is the most. Clear areas with terrain.plant instead."
            )
        self.history.remember(reverse := self.run(Removal.of("remove", row, True)))
        return reverse.change

    def run(self, step: Step) -> Step:
        """Carries out a step without adding to the history, and returns the step that reverses it."""
        if isinstance(step, Removal):
            if step.removes:
                self.removals = np.append(self.removals, step.row)
            else:
                self.removals = np.delete(self.removals, np.flatnonzero(self.removals == step.row)[-1:])
            self.journal.note(step)
            return Removal(step.change, step.row, not step.removes)
        # Only its own samples, since another world's edits may have arrived between them.
        before = self.bricks.read(0, step.change.low, step.samples.shape)
        words = np.where(step.mask.chosen, step.samples.view(np.uint64), before.view(np.uint64))
        self.bricks.write(step.change.low, words.view(SAMPLE))
        self.journal.note(step.mask)
        return SamplePatch(step.mask, _kept(before))

    def touches(self, level: int, start: Sequence[int], size: int) -> bool:
        """Whether a cube of a level's lattice may hold edits or stamps. It errs by at most a brick."""
        shape = (size, size, size)
        return self.bricks.touches(level, start, shape) or bool(self.stamps.meeting(level, start, shape))

    def read(self, level: int, start: Sequence[int], shape: Sequence[int]) -> Samples:
        """A box of a level's lattice, indexed [x, y, z]."""
        edits = self.bricks.read(level, start, shape)
        return over_stamps(edits, self.stamps.meeting(level, start, shape), level, start)

    def region(self, level: int, start: Sequence[int], size: int) -> Samples | None:
        """As `read` for a cube, but None if no edit or stamp has changed it."""
        if not self.touches(level, start, size):
            return None
        samples = self.read(level, [int(s) for s in start], (size, size, size))
        return samples if differs(samples, UNTOUCHED).any() else None

    def at(self, lattice: ArrayLike) -> Samples:
        """The samples at (n, 3) lattice points."""
        points = np.asarray(lattice, np.int64)
        edits = self.bricks.at(points)
        return laid_over(edits, self.stamps.at(points)) if len(self.stamps) and len(points) else edits

    def heights(self, x: int, z: int, size: int) -> set[int]:
        """The y keys of the bricks with edits or stamps, above and below a square of the lattice."""
        return self.bricks.heights(x, z, size) | self.stamps.heights(x, z, size)


def _moves_ground(edit: PendingEdit) -> bool:
    """Whether the ground must be meshed again, rather than only what grows on it."""
    if edit.kind != "apply":
        return edit.kind not in ("cut", "plant")
    return any((edit.samples[key] != edit.before[key]).any() for key in ("low", "high", "material", "boxed"))


def _kept(samples: Samples) -> Samples:
    """A copy for the history. Most edits are of untouched ground, which then takes no memory."""
    return (
        copy_of(samples) if differs(samples, UNTOUCHED).any() else np.broadcast_to(UNTOUCHED, samples.shape)
    )
