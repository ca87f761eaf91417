"""Keeps displayed chunks up to date: with edits, and with the detail that their growth should have."""

import math
from collections import deque
from dataclasses import dataclass

import numpy as np

from tussock.engine.geo.garden import Garden
from tussock.engine.gpu.layout import Records
from tussock.engine.streaming.builder import Build, Builder
from tussock.engine.streaming.display import Display, Tier
from tussock.engine.streaming.octree import Box, Node, samples

EVERYWHERE: Box = (-math.inf,) * 3, (math.inf,) * 3


@dataclass
class _Swap:
    boxes: list[Box]
    builds: list[tuple[Tier, Build]]


class Rebuilds:
    """All that one frame's edits touch is built at once, past any budget, and shown at once."""

    def __init__(self, display: Display, builder: Builder) -> None:
        self._display = display
        self._builder = builder
        self._dirty: list[Box] = []
        self._swaps: deque[_Swap] = deque()

    @property
    def pending(self) -> int:
        return len(self._dirty) + len(self._swaps)

    @property
    def builds(self) -> list[Build]:
        return [build for swap in self._swaps for _, build in swap.builds]

    def invalidate(self, box: Box) -> None:
        self._dirty.append(box)
        for tier in self._tiers([box]):
            for node in [node for node in tier.waiting if samples(node, box)]:
                self._builder.release(tier.waiting.pop(node))

    def holds_back(self, nodes: list[Node]) -> bool:
        """Whether showing these now would put edited ground beside ground that is not yet."""
        boxes = self._dirty + [box for swap in self._swaps for box in swap.boxes]
        return any(samples(node, box) for box in boxes for node in nodes)

    def order(self) -> None:
        if not self._dirty:
            return
        swap = _Swap(_hulls(self._dirty), [])
        self._dirty = []
        for tier in self._tiers(swap.boxes):
            tree = tier.tree
            touched = {node for box in swap.boxes for root in tree.roots for node in tree.walk(root, box)}
            nodes = [n for n in touched & tree.leaves if n in tier.shown or self._builder.has_edits(n)]
            builds = [Build(node, busy=True) for node in sorted(nodes)]
            (self._builder.build_tiles if tree.flat else self._builder.build_chunks)(builds)
            swap.builds += [(tier, build) for build in builds]
        self._swaps.append(swap)

    def show(self) -> bool:
        """Shows the swaps that are ready, in their order. Says whether there were any."""
        before = len(self._swaps)
        while self._swaps and all(build.ready for _, build in self._swaps[0].builds):
            for tier, build in self._swaps.popleft().builds:
                if build.node in tier.tree.leaves:
                    self._display.show(tier, build)
                else:
                    self._builder.release(build)
        return len(self._swaps) < before

    def start_over(self) -> None:
        for swap in self._swaps:
            self._dirty += swap.boxes
            for _, build in swap.builds:
                self._builder.release(build)
        self._swaps.clear()

    def _tiers(self, boxes: list[Box]) -> list[Tier]:
        """Edits do not reach the horizon, but new rules for materials do."""
        return [self._display.chunks, *[self._display.tiles] * (EVERYWHERE in boxes)]


def _hulls(boxes: list[Box]) -> list[Box]:
    """Fewer boxes that cover the same: many strokes between two frames walk the tree once a neighbourhood."""
    if EVERYWHERE in boxes:
        return [EVERYWHERE]
    hulls: dict[tuple[float, ...], Box] = {}
    for low, high in boxes:
        key = tuple(value // 32 for value in low)
        known_low, known_high = hulls.get(key, (low, high))
        hulls[key] = tuple(map(min, low, known_low)), tuple(map(max, high, known_high))
    return list(hulls.values())


class Regrowth:
    """Regenerates what grows on chunks whose detail has changed. Their ground stays as it is."""

    def __init__(self, display: Display, builder: Builder) -> None:
        self._display = display
        self._builder = builder
        self._queue: list[tuple[Build, bool]] = []
        self._under_way: dict[Build, Build] = {}
        self._stale: set[Build] = set()
        self._seen_from: dict[Build, list[float]] = {}

    @property
    def pending(self) -> int:
        return len(self._queue) + len(self._under_way)

    def invalidate(self, others: list[Build]) -> None:
        """Everything shown must grow again, and so must `others` once they are."""
        self._stale = {*self._display.chunks.shown.values(), *others}

    def review(self) -> None:
        """Call after the viewers or the chunks have changed."""
        shown = list(self._display.chunks.shown.values())
        self._stale = {build for build in self._stale if not build.dropped}
        self._queue = []
        if shown and self._builder.grower is not None:
            wanted, viewers = self._builder.details(np.array([build.node for build in shown]))
            self._follow(shown, wanted, viewers, self._builder.grower.garden)
            for index in np.argsort(-wanted, kind="stable").tolist():
                build, detail = shown[index], wanted[index]
                if (detail != build.geo.detail or build in self._stale) and build not in self._under_way:
                    self._queue.append((build, detail < build.geo.detail))

    def _follow(self, shown: list[Build], details: Records, viewers: Records, garden: Garden) -> None:
        """Marks what was grown for a viewer who has since moved. Distant chunks mind that less."""
        before, self._seen_from = self._seen_from, {}
        distances = garden.setting.near * (2.0**details - 1)
        for index in np.flatnonzero(distances < garden.following_distance).tolist():
            build, viewer = shown[index], viewers[index].tolist()
            if (
                build in before
                and 4 * math.dist(before[build], viewer) * self._builder.voxel <= distances[index]
            ):
                self._seen_from[build] = before[build]
            else:
                self._seen_from[build] = viewer
                self._stale.add(build)

    def take(self, most: int, reserve: int | None) -> list[Build]:
        """The next orders, nearest first. With no `reserve` for them, none that ask for finer detail."""
        builds: list[Build] = []
        for index in reversed(range(len(self._queue))):
            base, finer = self._queue[index]
            if len(builds) >= most:
                break
            if base.dropped or reserve is not None or not finer:
                del self._queue[index]
                if not base.dropped:
                    self._stale.discard(base)
                    self._under_way[base] = Build(base.node, (reserve or 0) * finer, base, busy=True)
                    builds.append(self._under_way[base])
        return builds

    def show(self) -> bool:
        ready = [base for base, growth in self._under_way.items() if growth.ready]
        for base in ready:
            self._display.regrow(self._under_way.pop(base))
        return bool(ready)

    def start_over(self) -> None:
        for base, growth in self._under_way.items():
            self._stale.add(base)
            self._builder.release(growth)
        self._under_way.clear()
