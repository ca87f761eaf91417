"""Water moves through pipes: the openings between spans that stand side by side."""

from typing import NamedTuple

import numpy as np

from tussock.engine.edits.lattice import Ints
from tussock.systems.water.spans import Spans, column_ids, matches


class Pipes(NamedTuple):
    """Each leads from the span `a` to the span `b`, along x if its `axis` is 0 and otherwise along z."""

    a: Ints
    b: Ints
    axis: Ints
    sill: Ints
    lintel: Ints


def pipes_between(spans: Spans) -> Pipes:
    columns = column_ids(spans["x"], spans["z"])
    start, b = matches(np.concatenate([columns + (1 << 32), columns + 1]), columns)
    axis = (start >= len(spans)).astype(np.int64)
    a = start - axis * len(spans)
    floor, roof = spans["floor"].copy(), spans["roof"].copy()
    sill, lintel = np.maximum(floor[a], floor[b]), np.minimum(roof[a], roof[b])
    is_open = lintel > sill
    return Pipes(*(each[is_open] for each in (a, b, axis, sill, lintel)))
