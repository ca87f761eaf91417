"""A forest of octrees, or of quadtrees, whose touching leaves differ by at most one level.

A node is (level, x, y, z). It is CELLS << level voxels wide and starts at its coordinate times that.
"""

import math
from collections import Counter
from collections.abc import Iterator, Sequence, Set
from itertools import product

from tussock.engine.gpu.records import CELLS

Node = tuple[int, int, int, int]
Aabb = tuple[Sequence[float], Sequence[float]]
"""An axis-aligned bounding box (AABB): its lowest and highest lattice point."""


def side(level: int) -> int:
    return CELLS << level


def origin(node: Node) -> tuple[int, int, int]:
    size = CELLS << node[0]
    return node[1] * size, node[2] * size, node[3] * size


def parent(node: Node) -> Node:
    return node[0] + 1, node[1] >> 1, node[2] >> 1, node[3] >> 1


def required_splits(node: Node, flat: bool) -> list[Node]:
    """The nodes that must be split before `node` may be: its parent, and its neighbours' parents."""
    level, x, y, z = node
    xs, zs = (x - 1 >> 1, x + 1 >> 1), (z - 1 >> 1, z + 1 >> 1)
    return list(product((level + 1,), xs, (0,) if flat else (y - 1 >> 1, y + 1 >> 1), zs))


def overlap(a: Node, b: Node) -> bool:
    """Whether one of the nodes lies within the other."""
    fine, coarse = (a, b) if a[0] < b[0] else (b, a)
    shift = coarse[0] - fine[0]
    return (fine[1] >> shift, fine[2] >> shift, fine[3] >> shift) == coarse[1:]


def samples_box(node: Node, box: Aabb) -> bool:
    """Whether any of the node's samples, including its apron, lies in the box."""
    (level, x, y, z), (low, high) = node, box
    return (
        (x * CELLS - 1 << level) <= high[0]
        and ((x + 1) * CELLS + 1 << level) >= low[0]
        and (z * CELLS - 1 << level) <= high[2]
        and ((z + 1) * CELLS + 1 << level) >= low[2]
        and (y * CELLS - 1 << level) <= high[1]
        and ((y + 1) * CELLS + 1 << level) >= low[1]
    )


class Octree:
    """The nodes that are displayed. A `flat` tree is a quadtree, whose nodes all have y = 0."""

    def __init__(self, *, flat: bool = False) -> None:
        self.flat = flat
        self.roots: set[Node] = set()
        self.leaves: set[Node] = set()
        self.split: set[Node] = set()
        self.reshaped: set[Node] = set()
        """The nodes that have been added, removed, split or merged since this set was last cleared."""
        self._leaves_at: dict[Node, list[Node]] = {}
        self._dependents: Counter[Node] = Counter()
        """For each node, how many split nodes have it among their `required_splits`."""
        self._offsets = list(product((0, 1), (0,) if flat else (0, 1), (0, 1)))

    def children(self, node: Node) -> list[Node]:
        level, x, y, z = node
        return [(level - 1, 2 * x + i, 2 * y + j, 2 * z + k) for i, j, k in self._offsets]

    def _required_splits(self, node: Node) -> list[Node]:
        return [] if node in self.roots else required_splits(node, self.flat)

    def can_split(self, node: Node) -> bool:
        return self.split.issuperset(self._required_splits(node))

    def can_merge(self, node: Node) -> bool:
        return node not in self._dependents

    def _reshape(self, node: Node) -> None:
        self.reshaped.add(node)
        self._leaves_at.clear()

    def add_root(self, node: Node) -> None:
        self._reshape(node)
        self.roots.add(node)
        self.leaves.add(node)

    def divide(self, node: Node) -> None:
        self._reshape(node)
        self.leaves.remove(node)
        self.leaves.update(self.children(node))
        self.split.add(node)
        self._dependents.update(self._required_splits(node))

    def merge(self, node: Node) -> None:
        self._reshape(node)
        self.leaves.difference_update(self.children(node))
        self.leaves.add(node)
        self.split.remove(node)
        for required in self._required_splits(node):
            self._dependents[required] -= 1
            if not self._dependents[required]:
                del self._dependents[required]

    def remove_root(self, root: Node) -> list[Node]:
        """Removes a root with all its descendants, and returns the leaves among them."""
        nodes = list(self.walk(root))
        leaves = [node for node in nodes if node in self.leaves]
        for node in reversed(nodes):
            if node in self.split:
                self.merge(node)
        self._reshape(root)
        self.leaves.remove(root)
        self.roots.remove(root)
        return leaves

    def spare_roots(self, wanted: Set[Node]) -> set[Node]:
        """The roots that are not `wanted`, except for those that a remaining root needs for its balance."""
        spare = self.roots - wanted
        waiting = list(self.roots - spare) if any(root in self._dependents for root in spare) else []
        while waiting:
            for child in self.split.intersection(self.children(waiting.pop())):
                needed = spare.intersection(self._required_splits(child))
                spare -= needed
                waiting += needed
        return spare

    def walk(self, node: Node, box: Aabb | None = None) -> Iterator[Node]:
        """Yields a node and its descendants, parents first.

        With a `box`, only the nodes that sample the box.
        """
        if box is None or samples_box(node, box):
            yield node
            for child in self.children(node) if node in self.split else ():
                yield from self.walk(child, box)

    def leaves_in(self, boxes: list[Aabb]) -> set[Node]:
        """The leaves that sample any of the boxes."""
        roots = [(root, box) for box in boxes for root in self._roots_near(box)]
        return {node for root, box in roots for node in self.walk(root, box) if node in self.leaves}

    def _roots_near(self, box: Aabb) -> Set[Node]:
        """A set that includes every root that samples the box. All roots have the same level."""
        top = next(iter(self.roots), (0,))[0]
        size, apron = side(top), 1 << top
        if math.prod((high - low) / size + 3 for low, high in zip(*box, strict=True)) >= len(self.roots):
            return self.roots
        spans = (
            range(int((low - apron - 1) // size), int((high + apron) // size) + 1)
            for low, high in zip(*box, strict=True)
        )
        return self.roots & {(top, x, y, z) for x, y, z in product(*spans)}

    def leaves_at(self, node: Node) -> list[Node]:
        """The leaf that contains the node, or the leaves within the node.

        The list is cached, so do not change it.
        """
        if node not in self._leaves_at:
            self._leaves_at[node] = self._find_leaves_at(node)
        return self._leaves_at[node]

    def _find_leaves_at(self, node: Node) -> list[Node]:
        top = next(iter(self.roots), node)[0]
        if node[0] > top:
            shift = node[0] - top
            inside = (root for root in self.roots if tuple(each >> shift for each in root[1:]) == node[1:])
            return [leaf for root in inside for leaf in self.leaves_at(root)]
        while node[0] < top and node not in self.leaves and node not in self.split:
            node = parent(node)
        return [each for each in self.walk(node) if each in self.leaves]

    def seams(self, leaf: Node) -> int:
        """A bit for each axis along which the leaf meets a coarser one."""
        level, x, y, z = parent(leaf)
        dx, dy, dz = (2 * (value & 1) - 1 for value in leaf[1:])
        leaves = self.leaves
        return (
            ((level, x + dx, y, z) in leaves)
            | ((level, x, y + dy, z) in leaves) << 1
            | ((level, x, y, z + dz) in leaves) << 2
        )

    def finer_neighbours(self, node: Node) -> list[Node]:
        """The neighbours one level finer, whose seams may change when this node does."""
        level, x, y, z = node
        steps = ((1, 0, 0), (-1, 0, 0), (0, 1, 0), (0, -1, 0), (0, 0, 1), (0, 0, -1))
        beside = self.split.intersection((level, x + i, y + j, z + k) for i, j, k in steps)
        return [child for neighbour in beside for child in self.children(neighbour)]
