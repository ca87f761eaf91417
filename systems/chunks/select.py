"""Decides from the viewers' positions which nodes get entities."""

import time
from dataclasses import dataclass

import esper

from tussock.engine.ecs.context import EsperContext
from tussock.engine.streaming.batch import PYTHON_SHARE, most_builds
from tussock.engine.streaming.budget import HeapBudget
from tussock.engine.streaming.components import Queued, Refused, Urgency
from tussock.engine.streaming.height_bounds import HeightBounds
from tussock.engine.streaming.lod import AddRoots, LodPlan
from tussock.engine.streaming.screen_error import ScreenError
from tussock.engine.threads import locked


@dataclass(eq=False)
class SelectLod(esper.Processor):
    """A step of `StreamChunks`: chooses each place's level of detail, and queues the missing chunks."""

    _plan: LodPlan
    _bounds: HeightBounds
    _errors: ScreenError
    _budget: HeapBudget
    _context: EsperContext

    @locked
    def process(self, dt: float) -> None:
        """Follows the viewers, and fills the queue up to one batch."""
        plan = self._plan
        replanned = plan.outdated and plan.update()
        # A frame that makes a new plan has no time for builds too, but two frames in a row never skip them.
        plan.planned = replanned and dt > 0 and not plan.planned
        if plan.planned or self._context.count(Refused):
            return
        # Error estimates only add splits, so they wait until the missing roots have been built.
        if not (plan.changes and isinstance(plan.changes[0], AddRoots)):
            self._errors.request()
        if not plan.changes:
            return
        self._bounds.request(3 * most_builds(dt))
        room = (self._budget.trial_batch or most_builds(dt)) - self._context.count(Queued)
        deadline = time.perf_counter() + PYTHON_SHARE * dt
        for change in plan.changes:
            if room <= 0:
                break
            if change.ordered or not change.is_due() or (self._budget.shedding and change.reserve):
                continue
            if self._budget.trial_batch and not change.keeps_balance():
                continue  # Its builds would take up pages while they waited for their neighbours.
            tree = change.tree
            missing = {node: tree.needs_mesh(node) for node in change.needs if tree.find(node) is None}
            if None in missing.values():
                continue
            for node in filter(missing.get, missing):
                tree.order(node, Urgency.LOD, change.reserve)
                room -= 1
            change.ordered = True
            if dt and time.perf_counter() > deadline:
                break
