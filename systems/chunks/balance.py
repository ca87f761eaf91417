"""Keeps the heap from filling up."""

import esper

from tussock.engine.ecs.app import Backlog
from tussock.engine.errors import ConfigError
from tussock.engine.gpu.heap import Heap
from tussock.engine.gpu.shader import Commands
from tussock.engine.streaming.batch import Batches
from tussock.engine.streaming.budget import DetailLimits, HeapBudget
from tussock.engine.streaming.components import BuildOrder, Refused, Shown, Urgency
from tussock.engine.streaming.dirty import DirtyRegions
from tussock.engine.streaming.fades import LodFades
from tussock.engine.streaming.layout import nodes
from tussock.engine.streaming.lod import LodPlan
from tussock.engine.streaming.trees import LodNode
from tussock.engine.threads import locked


class BalanceHeap(esper.Processor):
    """When the heap refuses builds, ends the fades and then lowers the detail. Raises it again when idle."""

    def __init__(
        self,
        budget: HeapBudget,
        plan: LodPlan,
        batches: Batches,
        dirty: DirtyRegions,
        heap: Heap,
        fades: LodFades,
        backlog: Backlog,
    ) -> None:
        self._budget = budget
        self._plan = plan
        self._batches = batches
        self._dirty = dirty
        self._heap = heap
        self._fades = fades
        self._backlog = backlog
        backlog.append(lambda: budget.shedding)

    @locked
    def process(self, dt: float) -> None:
        if dt:
            self._budget.trial_batch = 0
        if self._batches.in_flight or self._plan.swapped or self._plan.planned:
            return
        if refused := esper.get_components(BuildOrder, Refused):
            if self._fades.pause():
                for entity, (place, order, _) in esper.get_components(LodNode, BuildOrder, Refused):
                    place.tree.queue(entity, order)
            else:
                self._make_room(asked_for_more=any(order.reserve for _, (order, _) in refused))
        elif self._budget.shedding:
            self._budget.shedding = self._plan.awaits_bounds
        if (self._heap.has_released or self._budget.step or not dt) and not self._backlog.pending:
            self._rest(settling=not dt)

    def _rest(self, *, settling: bool) -> None:
        """Once streaming is idle, frees released pages and reconsiders the budget's step."""
        if self._heap.has_released:
            self._heap.sweep(commands := Commands(self._heap.resources.device))
            self._heap.submit(commands)
        before = self._budget.limits
        # Edits and trials may have used the reserve, which a new world's splits would leave free.
        if settling and self._budget.is_overfull:
            self._budget.shed()
            self._apply_limits(before)
        elif self._budget.recover(self._dirty.edits, settling=settling):
            self._apply_limits(before)

    def _make_room(self, *, asked_for_more: bool) -> None:
        """Drops every build that is waiting to be shown, so that work which frees memory can go first."""
        budget, plan, before = self._budget, self._plan, self._budget.limits
        for entity, (place, order) in esper.get_components(LodNode, BuildOrder):
            if order.urgency is Urgency.LOD:
                place.tree.retire(place.node)
            elif order.tags and order.urgency is Urgency.REFRESH and esper.has_component(entity, Shown):
                place.tree.cancel(entity)  # Its Remesh or Regrow tag will order it again.
            else:
                place.tree.queue(entity, order)
        plan.start_over()
        # A build that frees memory may have been refused only because others like it were still in flight.
        worth_retrying = budget.shrink_trial_batch() or (budget.freed and not asked_for_more)
        budget.freed, budget.shedding = False, True
        if not worth_retrying and not budget.shed():
            if not any(tree.split - nodes(tree.layout.split) for tree in plan.trees):
                raise ConfigError(
                    f"heap_megabytes: {budget.megabytes:g} is too small for even the coarsest ground. "
                    "Raise it, or lower view_distance and horizon_distance."
                )
            plan.drop_spare_roots(everything=True)  # Not even a merge fits, so all is built anew.
        self._apply_limits(before)

    def _apply_limits(self, before: DetailLimits) -> None:
        """Has streaming follow the budget's present limits, in place of those from `before`."""
        self._dirty.regrow_all |= self._budget.limits.geo_share != before.geo_share
        self._plan.update(force=True)
