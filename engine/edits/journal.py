"""Which samples and props each revision changed, so that another world can be sent just those."""

from collections import defaultdict, deque
from itertools import islice

import numpy as np
from numpy.typing import NDArray

from tussock.engine.edits.bricks import BRICK, BRICK_SHAPE
from tussock.engine.edits.lattice import Key, keys_between, overlap
from tussock.engine.edits.steps import Removal, SampleMask

JOURNAL_BYTES = 32 << 20


class Journal:
    """A log of what each edit touched. `revision` counts its entries.

    The log has a size limit. Of the revisions up to `oldest`, it remembers only which bricks they touched.
    """

    def __init__(self) -> None:
        self.revision = self.oldest = 0
        self.old_bricks: set[Key] = set()
        self._old_removals: dict[bytes, bool] = {}
        self._entries: deque[SampleMask | Removal] = deque()
        self._bytes = 0

    def note_loaded(self) -> None:
        """All that a save held counts as the first revision."""
        self.revision = self.oldest = 1

    def note(self, entry: SampleMask | Removal) -> None:
        self.revision += 1
        self._entries.append(entry)
        self._bytes += entry.size
        while self._bytes > JOURNAL_BYTES:
            old = self._entries.popleft()
            self._bytes, self.oldest = self._bytes - old.size, self.oldest + 1
            if isinstance(old, Removal):
                self._old_removals[old.row.tobytes()] = old.removes
            else:
                self.old_bricks.update(keys_between(old.change.low, old.change.high, BRICK))

    def since(self, revision: int) -> tuple[dict[Key, NDArray[np.bool_]], dict[bytes, bool]]:
        """The changed samples of each brick, and whether each changed prop is now removed."""
        masks: dict[Key, NDArray[np.bool_]] = defaultdict(lambda: np.zeros(BRICK_SHAPE, bool))
        removals = dict(self._old_removals) if revision < self.oldest else {}
        for entry in reversed(list(islice(reversed(self._entries), self.revision - revision))):
            if isinstance(entry, Removal):
                removals[entry.row.tobytes()] = entry.removes
                continue
            chosen, change = entry.chosen, entry.change
            for key in keys_between(change.low, change.high, BRICK):
                in_box, in_brick = overlap(change.low, chosen.shape, [k * BRICK for k in key], BRICK_SHAPE)
                if chosen[in_box].any():
                    masks[key][in_brick] |= chosen[in_box]
        return dict(masks), removals
