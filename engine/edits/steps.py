"""The engine's event for an edit, and the steps that undo and redo are made of."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from tussock.engine.edits.bricks import Samples
from tussock.engine.edits.lattice import Key
from tussock.engine.edits.removals import Rows

_OVERHEAD = 512  # Bytes of Python objects in one step.


@dataclass(frozen=True)
class Change:
    """The event that tells features of an edit. `low` and `high` are its box on the lattice, inclusive."""

    kind: str
    low: Key
    high: Key
    ground: bool
    """False when only the plants and props on the ground have changed."""

    @property
    def reshapes(self) -> bool:
        """Whether the surface may have moved, which matters to queries, physics and water."""
        return self.ground and self.kind != "paint"


@dataclass(frozen=True)
class SampleMask:
    """Some of the samples in a change's box, at a bit each."""

    change: Change
    bits: bytes

    @classmethod
    def of(cls, change: Change, chosen: NDArray[np.bool_]) -> "SampleMask":
        return cls(change, np.packbits(chosen).tobytes())

    @property
    def chosen(self) -> NDArray[np.bool_]:
        shape = np.subtract(self.change.high, self.change.low) + 1
        return np.unpackbits(np.frombuffer(self.bits, np.uint8), count=shape.prod()).view(bool).reshape(shape)

    @property
    def size(self) -> int:
        return len(self.bits) + _OVERHEAD


@dataclass(frozen=True)
class SamplePatch:
    """New values for the samples that a mask chooses. `samples` covers the mask's whole box."""

    mask: SampleMask
    samples: Samples

    @property
    def change(self) -> Change:
        return self.mask.change

    @property
    def size(self) -> int:
        return self.samples.nbytes + self.mask.size


@dataclass(frozen=True)
class Removal:
    """Removes one prop, or puts it back."""

    change: Change
    row: Rows
    removes: bool
    size = _OVERHEAD

    @classmethod
    def of(cls, kind: str, row: Rows, removes: bool) -> "Removal":
        return cls(
            Change(kind, tuple(row["low"][0].tolist()), tuple(row["high"][0].tolist()), False), row, removes
        )


Step = SamplePatch | Removal
