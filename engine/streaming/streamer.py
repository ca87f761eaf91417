"""Each frame, moves what is displayed toward what the viewers want, within a budget."""

import time

from tussock.engine.errors import ConfigError
from tussock.engine.gpu.readback import Readback
from tussock.engine.gpu.records import BATCH
from tussock.engine.streaming.builder import Build, Builder
from tussock.engine.streaming.display import Display, Tier
from tussock.engine.streaming.layout import Point, Reach, nodes
from tussock.engine.streaming.moves import Move, Split, plan, remove_spare_roots
from tussock.engine.streaming.octree import Node
from tussock.engine.streaming.pressure import Pressure
from tussock.engine.streaming.refresh import Rebuilds, Regrowth
from tussock.engine.streaming.spans import Spans

_BATCHES_IN_FLIGHT = 3
_MOST_A_FRAME = 32
_PYTHON_SHARE = 0.06
"""How much of a frame may go on moves, once one has been made or ordered."""
_SOFTWARE_CHUNK_SECONDS = 0.003
"""Roughly what a chunk costs a software adapter, which must also draw."""


class Streamer:
    def __init__(
        self, builder: Builder, readback: Readback, spans: Spans, reach: Reach, *, grows: bool
    ) -> None:
        self.display = Display(builder)
        self.rebuilds = Rebuilds(self.display, builder)
        self._regrowth = Regrowth(self.display, builder)
        self._pressure = Pressure(builder.heap, reach, grows=grows)
        self._builder = builder
        self._readback = readback
        self._spans = spans
        self._reach = reach
        self._tiers = self.display.chunks, self.display.tiles
        self._roots: dict[Tier, set[Node]] = {tier: set() for tier in self._tiers}
        self._agenda: list[Move] = []
        self._moved = self._unreviewed = self._planned = False
        self._shedding = False
        """While true, only work that frees memory is started."""
        self._freed = False
        """Whether such work has shown since the heap was last found full."""

    @property
    def pending(self) -> int:
        work = len(self._agenda) + self.rebuilds.pending + self._regrowth.pending + self._builder.in_flight
        return work or int(self._moved or self._unreviewed or self._shedding or bool(self._builder.refusals))

    @property
    def reach(self) -> float:
        """How far the ground extends, in voxels."""
        return self._reach.horizon if self._pressure.allowance.horizon else self._reach.view

    def follow(self, viewers: dict[int, Point]) -> None:
        """Takes the viewers' positions, in voxels."""
        self._moved |= self._builder.anchors.follow(viewers)

    def regrow_all(self) -> None:
        self._regrowth.invalidate([*self.display.chunks.waiting.values(), *self.rebuilds.builds])
        self._unreviewed = True

    def update(self, seconds: float | None) -> None:
        """One frame's work, for a frame that lasts so long. With None, as much as can be started."""
        self._readback.poll()
        if not self.pending:
            return
        builder = self._builder
        self._unreviewed |= self.rebuilds.show()
        if self._regrowth.show():
            self._unreviewed = self._freed = True
        # Planning takes a frame's share of Python, unless that would leave every frame to it.
        self._planned = self._moved and self._replan() and seconds is not None and not self._planned
        jammed = bool(builder.refusals)
        if not jammed:
            self.rebuilds.order()

        budget = (
            0 if jammed or self._planned or builder.in_flight >= _BATCHES_IN_FLIGHT else self._budget(seconds)
        )
        if self._unreviewed:
            self._unreviewed = False
            self._regrowth.review()
        orders: dict[Tier, list[Build]] = {tier: [] for tier in self._tiers}
        reserve = None if self._shedding else int(Split.reserve * builder.heap.capacity)
        regrown = self._regrowth.take(budget // 2, reserve)
        progressed = self._advance(
            orders, budget - len(regrown), _PYTHON_SHARE * seconds if seconds is not None else 1.0
        )
        builder.build_chunks(orders[self.display.chunks] + regrown)
        builder.build_tiles(orders[self.display.tiles])
        self._spans.survey(3 * budget)
        self.display.stitch()

        if not (
            progressed or regrown or self._planned or builder.in_flight or (self._spans.busy and not jammed)
        ):
            self._shedding = False
            if builder.refusals:
                self._make_room()
        if not self.pending:
            builder.sweep()
            if self._pressure.recover(list(builder.anchors.points.values())):
                self._take_allowance()

    def _budget(self, seconds: float | None) -> int:
        """How many chunks to order. A software adapter spends half as long on them as the frame took."""
        if seconds is None:
            return BATCH
        if not self._builder.heap.resources.gpu.software:
            return _MOST_A_FRAME
        return min(max(round(seconds / 2 / _SOFTWARE_CHUNK_SECONDS), 8), _MOST_A_FRAME)

    def _replan(self, *, anyway: bool = False) -> bool:
        """Makes a new agenda if the layout has changed, and says whether it did."""
        self._moved, self._unreviewed = False, True
        anchors, allowance = self._builder.anchors, self._pressure.allowance
        points = list(anchors.points.values())
        layouts = (
            self._reach.chunks(points, allowance.detail, allowance.finest),
            self._reach.tiles(points, allowance.horizon),
        )
        if not anyway and layouts == tuple(tier.layout for tier in self._tiers):
            return False
        for tier, layout in zip(self._tiers, layouts, strict=True):
            if layout.roots != tier.layout.roots:
                self._roots[tier] = nodes(layout.roots)
            tier.layout = layout
        self._drop_spare_roots()
        ranked = [
            entry for tier in self._tiers for entry in plan(self.display, tier, self._roots[tier], anchors)
        ]
        self._agenda = [move for *_, move in sorted(ranked, key=lambda entry: entry[:2])]
        for tier in self._tiers:
            needed = [node for move in self._agenda if move.tier is tier for node in move.needs]
            for node in tier.waiting.keys() - needed:
                self._builder.release(tier.waiting.pop(node))
            if tier is self.display.chunks:
                self._spans.want(needed)
        return True

    def _drop_spare_roots(self) -> bool:
        before = self.display.version
        for tier in self._tiers:
            if not tier.tree.roots <= self._roots[tier]:
                remove_spare_roots(self.display, tier, self._roots[tier])
        return self.display.version != before

    def _advance(self, orders: dict[Tier, list[Build]], budget: int, seconds: float) -> bool:
        """Orders what the most urgent moves need, and makes those that are ready. True if it did either."""
        deadline = time.perf_counter() + seconds
        made: set[Move] = set()
        left = budget
        for move in self._agenda:
            if (made or left < budget) and time.perf_counter() > deadline:
                break
            if not move.is_due() or (self._shedding and move.reserve):
                continue
            waiting, ready = move.tier.waiting, True
            for node in move.needs:
                build = waiting.get(node) or self._start(move, node, may_order=left > 0)
                if build is not None and node not in waiting:
                    waiting[node] = build
                    if build.busy:
                        orders[move.tier].append(build)
                        left -= 1
                ready = ready and build is not None and build.ready
            if ready and move.is_allowed() and not self.rebuilds.holds_back([move.node, *move.needs]):
                move.apply()
                made.add(move)
                self._freed |= not move.reserve
        if made:
            self._unreviewed = True
            self._agenda = [move for move in self._agenda if move not in made]
            if self._drop_spare_roots():
                self._replan(anyway=True)
        return bool(made) or left < budget

    def _start(self, move: Move, node: Node, *, may_order: bool) -> Build | None:
        """A finished build for a node with no surface, or one to order. None when neither can be had yet."""
        crosses = move.tier.tree.flat or self._builder.has_edits(node) or self._spans.may_cross(node)
        if crosses is None or (crosses and not may_order):
            return None
        return Build(node, int(move.reserve * self._builder.heap.capacity), busy=crosses)

    def _make_room(self) -> None:
        """The heap refused something, and all else has come to rest."""
        builder = self._builder
        # Work that frees memory may have been refused only because more of it was under way.
        worth_retrying = self._freed and not any(build.reserve for build in builder.refusals)
        builder.refusals.clear()
        self._freed, self._shedding = False, True
        self.rebuilds.start_over()
        self._regrowth.start_over()
        for tier in self._tiers:
            while tier.waiting:
                builder.release(tier.waiting.popitem()[1])
        if not worth_retrying and not self._pressure.shed(list(builder.anchors.points.values())):
            self._last_resort()
        self._take_allowance()

    def _last_resort(self) -> None:
        """Not even a merge fits, so the ground is dropped and built again from its roots."""
        if not any(tier.tree.split - nodes(tier.layout.split) for tier in self._tiers):
            raise ConfigError(
                f"heap_megabytes: {self._pressure.megabytes:g} is too small for even the coarsest ground. "
                "Raise it, or lower view_distance and horizon_distance."
            )
        for tier in self._tiers:
            remove_spare_roots(self.display, tier, set())

    def _take_allowance(self) -> None:
        share = self._pressure.allowance.geo_share
        if share != self._builder.geo_share:
            self._builder.geo_share = share
            self.regrow_all()
        self._replan(anyway=True)
