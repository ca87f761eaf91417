"""The tiles that are stepped together, as the arrays that the compute passes take."""

import numpy as np

from tussock.engine.edits.lattice import Ints, hash_rows
from tussock.engine.gpu.layout import Records, Struct
from tussock.systems.water.pipes import pipes_between
from tussock.systems.water.spans import (
    STATE,
    TALLEST,
    UNIT,
    WHOLE_AREA,
    Flags,
    Spans,
    WaterState,
    height_of,
    matches,
    volume_below,
)

STEPS_A_SECOND = 30
CONDUCTANCE = 800
"""The most that is stable, in 4,096ths, for a pipe between two spans of a whole voxel's area."""

_FOAM_REACH = 5
"""Columns that foam is carried downstream."""

Vessel = Struct(
    "Vessel",  # what a span is, as against what it holds
    height="i32",
    capacity="i32",
    walled="i32",  # the volume under its brim
    area="i32",
    held="i32",
    inflow="i32",  # of its springs, in 256ths of a unit a step
    below_drain="i32",
)
Pipe = Struct(
    "Pipe",
    a="u32",
    b="u32",
    sills="vec2i",  # above the floor of each
    opening="i32",
    conductance="i32",
    share="i32",  # it may take one part in so many of a span's water, so that no span is overdrawn
)
PipeFlow = Struct("PipeFlow", momentum="i32", moved="i32")  # in 256ths of a unit, and in units


class WaterPatch:
    """The spans and pipes of some tiles, in the layout of the GPU's buffers.

    A pipe that the patch `before` had too keeps its momentum.
    """

    def __init__(self, spans: Spans, before: "WaterPatch | None" = None) -> None:
        self.spans, self.pipes = spans, pipes_between(spans)
        a, b, axis, sill, lintel = self.pipes

        self.vessels = vessels = Vessel.zeros(len(spans))
        vessels["height"] = height = height_of(spans)
        vessels["capacity"], vessels["walled"] = (volume_below(spans, up) for up in (height, spans["brim"]))
        vessels["area"], vessels["held"] = spans["area"], spans["held"]
        self.waters = WaterState.zeros(len(spans))
        self.waters[STATE] = spans[STATE]

        self.openings = openings = Pipe.zeros(len(a))
        floor, area = spans["floor"].copy(), np.minimum(spans["area"], WHOLE_AREA).astype(np.int64)
        count = np.maximum(np.bincount(np.concatenate([a, b]), minlength=len(spans)), 4)
        openings["a"], openings["b"], openings["opening"] = a, b, np.minimum(lintel - sill, TALLEST)
        openings["sills"] = np.minimum(np.transpose([sill - floor[a], sill - floor[b]]), TALLEST)
        openings["share"] = share = np.maximum(count[a], count[b])
        openings["conductance"] = CONDUCTANCE * 4 * np.minimum(area[a], area[b]) // (WHOLE_AREA * share)

        self.flows = PipeFlow.zeros(len(a))
        self._names: Ints = hash_rows(
            np.transpose([2 * spans["x"][a].astype(int) + axis, spans["z"][a], sill])
        )
        if before is not None:
            (going,) = np.nonzero(before.flows["momentum"])
            ours, theirs = matches(self._names, before._names[going])
            self.flows[ours] = before.flows[going[theirs]]

    def take(self, waters: Records, flows: Records) -> Flags:
        """Takes in the result of some steps, and says which spans are not at rest."""
        old, new = (each.view(np.int32).reshape(len(waters), len(STATE)) for each in (self.waters, waters))
        stirred = np.zeros(len(waters), bool)
        stirred[np.flatnonzero(old != new) // len(STATE)] = True
        (running,) = np.nonzero(
            flows["moved"] | self.flows["moved"] | flows["momentum"] ^ self.flows["momentum"]
        )
        stirred[self.pipes.a[running]] = stirred[self.pipes.b[running]] = True
        self.waters, self.flows = waters, flows
        self.spans[STATE] = waters
        self._find_currents(running, np.flatnonzero(stirred))
        return stirred

    def _find_currents(self, running: Ints, stirred: Ints) -> None:
        """Each span's current is the mean of what enters and leaves it. Foam is where that falls or races."""
        spans, count = self.spans, len(self.spans)
        a, b, axis, sill, _ = (each[running] for each in self.pipes)
        rate = self.flows["moved"][running] * (STEPS_A_SECOND / UNIT)
        through = np.bincount(np.concatenate([2 * a + axis, 2 * b + axis]), np.tile(rate / 2, 2), 2 * count)
        depth = np.minimum(spans["head"][stirred], self.vessels["height"][stirred]) / UNIT
        spans["current"][stirred] = np.clip(through.reshape(-1, 2)[stirred] / (depth[:, None] + 0.02), -8, 8)
        lower = np.where(rate > 0, b, a)
        drop = (sill - spans["floor"][lower] - spans["head"][lower]) / UNIT
        churn = np.sqrt(np.abs(rate)) * np.clip(drop, 0, 3)
        foam, upper = np.minimum(np.bincount(lower, churn, count), 1.6), a + b - lower
        np.maximum.at(foam, upper, 0.3 * np.minimum(churn, 1.6))
        for _ in range(_FOAM_REACH):
            np.maximum.at(foam, lower, 0.7 * foam[upper])
        spans["foam"][stirred] = foam[stirred]
