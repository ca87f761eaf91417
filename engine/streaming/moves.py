"""The steps that lead from what is displayed to what is wanted. Each one keeps the ground whole."""

from abc import ABC, abstractmethod
from collections import defaultdict

from tussock.engine.streaming.display import Display, Tier
from tussock.engine.streaming.layout import Anchors, nodes
from tussock.engine.streaming.octree import Node


class Move(ABC):
    """Replaces some leaves, all at once, when every build that it `needs` is ready."""

    reserve = 0.0
    """The share of the heap that its builds must leave free, so that moves which free memory have room."""

    def __init__(self, display: Display, tier: Tier, node: Node, needs: list[Node]) -> None:
        self.display = display
        self.tier = tier
        self.node = node
        self.needs = needs

    def is_due(self) -> bool:
        """Whether the tree has reached the point where its builds are worth making."""
        return True

    @abstractmethod
    def is_allowed(self) -> bool:
        """Whether it can be made without breaking the tree's balance."""

    @abstractmethod
    def _change_tree(self) -> list[Node]:
        """Returns the leaves that go."""

    def apply(self) -> None:
        self.display.drop(self.tier, self._change_tree())
        for node in self.needs:
            self.display.show(self.tier, self.tier.waiting.pop(node))
        if self.tier is self.display.chunks:
            self.display.touch(self.node)


class Split(Move):
    reserve = 1 / 8

    def is_due(self) -> bool:
        return self.node in self.tier.tree.leaves

    def is_allowed(self) -> bool:
        return self.tier.tree.can_split(self.node)

    def _change_tree(self) -> list[Node]:
        self.tier.tree.divide(self.node)
        return [self.node]


class Merge(Move):
    def is_due(self) -> bool:
        return self.tier.tree.leaves.issuperset(self.tier.tree.children(self.node))

    def is_allowed(self) -> bool:
        in_use = self.tier is self.display.tiles and self.display.underlies_chunks(self.node)
        return self.tier.tree.can_merge(self.node) and not in_use

    def _change_tree(self) -> list[Node]:
        self.tier.tree.merge(self.node)
        return self.tier.tree.children(self.node)


class AddRoots(Move):
    """The missing roots of one column. Under a horizon, they take the place of the tile there."""

    reserve = 1 / 32

    def is_allowed(self) -> bool:
        tiles = self.display.tiles
        level, x, _, z = self.node
        return self.tier is tiles or not tiles.layout.roots or (level, x, 0, z) in tiles.tree.leaves

    def _change_tree(self) -> list[Node]:
        for root in self.needs:
            self.tier.tree.add_root(root)
        if self.tier is self.display.chunks:
            self.display.cover(self.node[0])
            for root in self.needs:
                self.display.touch(root)
        return []


def remove_spare_roots(display: Display, tier: Tier, wanted: set[Node]) -> None:
    """Drops whatever has left the view. That needs no build, so it happens at once."""
    spare = tier.tree.spare_roots(wanted)
    if tier is display.tiles:
        if wanted and any(map(display.underlies_chunks, spare)):
            return
    elif display.tiles.layout.roots:
        # A column goes as a whole, or its tile would stay hidden over a gap.
        staying = {(x, z) for _, x, _, z in wanted}
        while held := {(x, z) for _, x, _, z in tier.tree.roots - spare} - staying:
            staying |= held
            wanted = wanted | {root for root in spare if (root[1], root[3]) in held}
            spare = tier.tree.spare_roots(wanted | (tier.tree.roots - spare))
    for root in spare:
        display.drop(tier, tier.tree.remove_root(root))
    if spare and tier is display.chunks:
        for root in spare:
            display.touch(root)
        display.cover(root[0])


def plan(display: Display, tier: Tier, roots: set[Node], anchors: Anchors) -> list[tuple[int, float, Move]]:
    """The moves toward a tier's layout, each with its urgency: ground at all, then less of it, then more."""
    tree, split = tier.tree, nodes(tier.layout.split)
    columns: defaultdict[Node, list[Node]] = defaultdict(list)
    for root in roots - tree.roots:
        columns[root[0], root[1], 0, root[3]].append(root)
    moves: list[tuple[int, Move]] = [
        (0, AddRoots(display, tier, node, needs)) for node, needs in columns.items()
    ]
    moves += [(1, Merge(display, tier, node, [node])) for node in tree.split - split]
    rank = 0 if tier is display.tiles else 2
    moves += [(rank, Split(display, tier, node, tree.children(node))) for node in split - tree.split]
    return [
        (rank, anchors.distance_to(move.node) / (1 if rank else 2 ** move.node[0]), move)
        for rank, move in moves
    ]
