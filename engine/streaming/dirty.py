"""Tracks the places where the displayed chunks do not yet show the edits."""

from tussock.engine.edits.steps import Change
from tussock.engine.streaming.octree import Aabb, Node, samples_box


class DirtyRegions:
    """The boxes that edits have changed.

    Edits are rebuilt in sets, and all the chunks of a set are shown in one frame, so that no crack opens
    between them. Only one set is built at a time.
    """

    def __init__(self) -> None:
        self.waiting: list[Aabb] = []
        """The boxes of the edits that will make up the next set."""
        self.building: list[Aabb] = []
        """The boxes of the set that is being built."""
        self.geo_only: list[Aabb] = []
        """The boxes where only generated geometry has changed, as when grass is cut."""
        self.remesh_all = self.regrow_all = False
        self.edits = 0
        """A count of all edits, and of the changes to materials that had chunks rebuilt."""

    @property
    def pending(self) -> int:
        return len(self.waiting) + len(self.building) + len(self.geo_only) + self.remesh_all + self.regrow_all

    def add(self, change: Change) -> None:
        (self.waiting if change.ground else self.geo_only).append((change.low, change.high))
        self.edits += 1

    def overlaps(self, *nodes: Node) -> bool:
        """Whether an edit that is not shown yet touches any of the nodes. Showing one could open a crack."""
        return any(samples_box(node, box) for box in self.waiting + self.building for node in nodes)


def take_merged(boxes: list[Aabb]) -> list[Aabb]:
    """Empties `boxes`, and returns fewer boxes that cover them, so that the tree is searched less often."""
    hulls: dict[tuple[float, ...], Aabb] = {}
    for low, high in boxes:
        key = tuple(value // 32 for value in low)
        known_low, known_high = hulls.get(key, (low, high))
        hulls[key] = tuple(map(min, low, known_low)), tuple(map(max, high, known_high))
    boxes.clear()
    return list(hulls.values())
