"""Where the displayed ground is behind the edits, and which detail its generated geometry should have."""

from tussock.engine.edits.steps import Change
from tussock.engine.streaming.octree import Aabb, Node, samples_box


class DirtyRegions:
    """All that some edits touch is shown at once. Later edits wait, so that no two such sets overlap."""

    def __init__(self) -> None:
        self.waiting: list[Aabb] = []
        self.building: list[Aabb] = []
        self.geo_only: list[Aabb] = []
        """Where only what grows has changed."""
        self.remesh_all = self.regrow_all = False
        self.edits = 0
        """How many there have been, with the changes of materials that had chunks built again."""

    @property
    def pending(self) -> int:
        return len(self.waiting) + len(self.building) + len(self.geo_only) + self.remesh_all + self.regrow_all

    def add(self, change: Change) -> None:
        (self.waiting if change.ground else self.geo_only).append((change.low, change.high))
        self.edits += 1

    def overlaps(self, *nodes: Node) -> bool:
        """Whether showing these now would put edited ground beside ground that is not yet."""
        return any(samples_box(node, box) for box in self.waiting + self.building for node in nodes)


def take_merged(boxes: list[Aabb]) -> list[Aabb]:
    """Empties a list into fewer boxes that cover the same, so that many strokes walk the tree few times."""
    hulls: dict[tuple[float, ...], Aabb] = {}
    for low, high in boxes:
        key = tuple(value // 32 for value in low)
        known_low, known_high = hulls.get(key, (low, high))
        hulls[key] = tuple(map(min, low, known_low)), tuple(map(max, high, known_high))
    boxes.clear()
    return list(hulls.values())
