"""The changes of level of detail (LoD) that lead from what is displayed to what is wanted."""

from abc import ABC, abstractmethod
from collections import defaultdict
from dataclasses import dataclass, field
from typing import ClassVar

from tussock.engine.streaming.anchors import Anchors
from tussock.engine.streaming.budget import ROOT_RESERVE, SPLIT_RESERVE, HeapBudget
from tussock.engine.streaming.fades import LodFades
from tussock.engine.streaming.height_bounds import HeightBounds
from tussock.engine.streaming.layout import LodLayout, nodes
from tussock.engine.streaming.octree import Node
from tussock.engine.streaming.trees import ChunkTree, LodTree


@dataclass(unsafe_hash=True)
class LodChange(ABC):
    """Replaces some leaves with the nodes in `needs`. It is applied in one frame, so that no hole shows."""

    reserve: ClassVar[float] = 0.0
    """The share of the heap that the change's builds must leave free."""

    tree: LodTree
    node: Node
    needs: tuple[Node, ...]
    ordered: bool = field(default=False, compare=False)
    """Whether each node in `needs` has been given an entity or has been found to have no surface."""

    def is_due(self) -> bool:
        """Whether the changes that must come first have been applied, so that this one is worth building."""
        return True

    def keeps_balance(self) -> bool:
        """Whether touching leaves would still differ by one level at most."""
        return True

    @abstractmethod
    def apply(self) -> list[Node]:
        """Changes the tree, and returns the leaves that were removed."""


class Split(LodChange):
    reserve = SPLIT_RESERVE

    def is_due(self) -> bool:
        return self.node in self.tree.leaves

    def keeps_balance(self) -> bool:
        return self.tree.can_split(self.node)

    def apply(self) -> list[Node]:
        self.tree.divide(self.node)
        return [self.node]


class Merge(LodChange):
    def is_due(self) -> bool:
        return self.tree.leaves.issuperset(self.tree.children(self.node))

    def keeps_balance(self) -> bool:
        return self.tree.can_merge(self.node)

    def apply(self) -> list[Node]:
        self.tree.merge(self.node)
        return self.tree.children(self.node)


class AddRoots(LodChange):
    """Adds the missing roots of one column."""

    reserve = ROOT_RESERVE

    def apply(self) -> list[Node]:
        for root in self.needs:
            self.tree.add_root(root)
        return []


class LodPlan:
    """The `changes` that are left to make to all the `trees`, most urgent first."""

    def __init__(
        self, chunks: ChunkTree, anchors: Anchors, budget: HeapBudget, bounds: HeightBounds, fades: LodFades
    ) -> None:
        self.trees: list[LodTree] = [chunks]
        self.changes: list[LodChange] = []
        self.version = 0
        """Increases whenever the anchors, the trees or the displayed geometry have changed."""
        self.planned = self.swapped = False
        """Whether this frame has made a new plan, and whether this frame has applied a change."""
        self._chunks = chunks
        self._anchors = anchors
        self._budget = budget
        self._bounds = bounds
        self._fades = fades

    @property
    def outdated(self) -> bool:
        return self._anchors.needs_replan

    @property
    def progress(self) -> object:
        """A value that changes whenever the plan makes progress. `World.settle` uses it to detect a stall."""
        budget = self._budget
        return len(self.changes), budget.step, budget.shedding, budget.trial_batch, self._bounds.arrivals

    @property
    def awaits_bounds(self) -> bool:
        return bool(self.changes) and self._bounds.busy

    def update(self, *, force: bool = False) -> bool:
        """Makes a new plan if the wanted layout has changed, or if `force` is set. Returns whether it did."""
        self._anchors.needs_replan = False
        self.version += 1
        points = list(self._anchors.points.values())
        layouts = [tree.wanted(points, self._budget.limits) for tree in self.trees]
        if not force and layouts == [tree.layout for tree in self.trees]:
            return False
        for tree, layout in zip(self.trees, layouts, strict=True):
            tree.layout = layout
        self.drop_spare_roots()
        under_way = {change: change for change in self.changes if change.ordered}
        changes = [change for tree in self.trees for change in _differences(tree)]
        self.changes = [under_way.get(change, change) for change in sorted(changes, key=self._priority)]
        for tree in self.trees:
            needed = [node for change in self.changes if change.tree is tree for node in change.needs]
            for node in (tree.entities.keys() - tree.leaves).difference(needed):
                tree.retire(node)
            if tree is self._chunks:
                self._bounds.want(needed)
        return True

    def drop_spare_roots(self, *, everything: bool = False) -> bool:
        """Retires the roots that have left the view, which needs no build. Returns whether there were any."""
        dropped = False
        for tree in self.trees:
            spare = set(tree.roots) if everything else tree.spare_roots(nodes(tree.layout.roots))
            for other in self.trees if spare and not everything else ():
                spare = other.removable_roots(tree, spare)
            for root in spare:
                dropped = True
                for leaf in tree.remove_root(root):
                    tree.retire(leaf)
        return dropped

    def clear(self) -> None:
        """Retires every entity, so that the next plan starts from empty trees."""
        self._fades.finish()
        self.drop_spare_roots(everything=True)
        for tree in self.trees:
            for node in list(tree.entities):
                tree.retire(node)
            tree.layout = LodLayout()
        self.changes, self._anchors.needs_replan = [], True

    def replaces_ground(self, change: LodChange) -> bool:
        """Whether the change has older ground to fade from. Ground in an empty place is shown at once."""
        others = (tree for tree in self.trees if tree is not change.tree)
        return not isinstance(change, AddRoots) or any(tree.has_ground_at(change.node) for tree in others)

    def start_over(self) -> None:
        """Makes SelectLod order the builds of every change again."""
        for change in self.changes:
            change.ordered = False

    def _priority(self, change: LodChange) -> tuple[int, float]:
        """New roots and horizon tiles come first, then merges, which free memory, and then splits."""
        distance = self._anchors.distance_to(change.node)
        if change.tree.flat or isinstance(change, AddRoots):
            return 0, distance / 2 ** change.node[0]
        return 2 if isinstance(change, Split) else 1, distance


def _differences(tree: LodTree) -> list[LodChange]:
    """The changes that turn the displayed tree into its wanted layout."""
    split = nodes(tree.layout.split)
    columns: defaultdict[Node, list[Node]] = defaultdict(list)
    for root in sorted(nodes(tree.layout.roots) - tree.roots):
        columns[root[0], root[1], 0, root[3]].append(root)
    return [
        *(AddRoots(tree, node, tuple(roots)) for node, roots in columns.items()),
        *(Merge(tree, node, (node,)) for node in tree.split - split),
        *(Split(tree, node, tuple(tree.children(node))) for node in split - tree.split),
    ]
