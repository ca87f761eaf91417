"""Keeps finer chunks around edits and stamps, since a wall or a road thinner than a cell would vanish."""

import numpy as np

from tussock.engine.edits.bricks import BRICK, BRICK_SHAPE, UNTOUCHED
from tussock.engine.edits.lattice import Ints, Key, box_points, keys_between, unique_rows
from tussock.engine.edits.steps import Change
from tussock.engine.edits.store import EditStore
from tussock.engine.streaming.anchors import Anchors, Point
from tussock.engine.streaming.layout import LodLayout, nodes, with_splits
from tussock.engine.streaming.octree import Node, side

_MOST_NODES = 96
"""The most nodes that are split because of edits. The nodes that look largest on screen come first."""
_MOST_REMEMBERED = 1 << 16
_CHILDREN = box_points((0, 0, 0), (2, 2, 2))


class EditLod:
    """Adds splits to a layout wherever the ground has been edited or stamped."""

    def __init__(self, edits: EditStore, anchors: Anchors) -> None:
        self._edits, self._anchors = edits, anchors
        self._ground_edited: dict[Key, bool] = {}
        """For each brick that has been examined, whether edits changed its ground and not only its grass."""

    def on_change(self, change: Change) -> None:
        """Asks for a new plan if the edit may have changed which bricks hold edited ground."""
        if not change.ground:
            return
        for key in keys_between(change.low, change.high, BRICK):
            # More digging in a brick that is already edited does not change the plan.
            if change.kind in ("undo", "redo", "apply", "stamp") or not self._ground_edited.get(key):
                self._ground_edited.pop(key, None)
                self._anchors.needs_replan = True

    def refine(
        self, layout: LodLayout, points: list[Point], detail: float, top: int, view: float
    ) -> LodLayout:
        """Splits each edited node, up to level `top`, within `detail` times its side of a point."""
        if self._edits.is_empty or not (detail and top and points):
            return layout
        boxes = np.concatenate([self._boxes_near(point, min(view, detail * side(top))) for point in points])
        if not len(boxes):
            return layout
        usual, roots = nodes(layout.split), nodes(layout.roots)
        seeds = sorted(
            (away, node)
            for level in range(1, top + 1)
            for away, node in _nodes_holding(boxes, level, points, detail)
            if node not in usual and (top, *(each >> top - level for each in node[1:])) in roots
        )[:_MOST_NODES]
        return with_splits(layout, frozenset(node for _, node in seeds), False)

    def _boxes_near(self, point: Point, reach: float) -> Ints:
        """The lattice boxes of the edited bricks and the stamps near a point, shaped (n, 2, 3)."""
        if len(self._ground_edited) > _MOST_REMEMBERED:
            self._ground_edited.clear()
        low, size = [int(each - reach) for each in point], int(2 * reach) + 1
        keys = self._edits.bricks.keys_in(low, [each + size for each in low])
        corners = BRICK * keys[np.array([self._is_ground_edited(tuple(key)) for key in keys.tolist()], bool)]
        stamps = self._edits.stamps.boxes(low, (size,) * 3)
        return np.concatenate([np.stack([corners, corners + BRICK - 1], axis=1), stamps])

    def _is_ground_edited(self, key: Key) -> bool:
        if key not in self._ground_edited:
            samples = self._edits.bricks.read(0, [BRICK * each for each in key], BRICK_SHAPE)
            self._ground_edited[key] = any(
                (samples[name] != UNTOUCHED[name]).any() for name in ("low", "high", "material")
            )
        return self._ground_edited[key]


def _nodes_holding(boxes: Ints, level: int, points: list[Point], detail: float) -> list[tuple[float, Node]]:
    """The near nodes that hold a corner or the centre of a box, with their distances in node sides."""
    first, last = boxes.swapaxes(0, 1) // side(level)
    wide = (first != last).any(axis=1)
    others = np.where(_CHILDREN, last[wide, None], first[wide, None]).reshape(-1, 3)
    cells = unique_rows(np.vstack([first, others, (first[wide] + last[wide]) // 2]))[0]
    gaps = np.abs(np.divide(points, side(level))[:, None] - cells - 0.5) - 0.5
    away = np.linalg.norm(gaps.clip(min=0), axis=2).min(axis=0)
    near = zip(away[away < detail].tolist(), cells[away < detail].tolist(), strict=True)
    return [(gap, (level, x, y, z)) for gap, (x, y, z) in near]
