"""A GPU profiler: the time of each pass, on adapters that have timestamp queries.

A pass can be given its timestamps only as it begins, so `Commands` asks TIMER each time. TIMER is idle
outside `measure`.
"""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
import wgpu

from tussock.engine.gpu.native import timestamp_period

TIMESTAMPS = "timestamp-query"
_MAX_PASSES = 2048


class PassTimer:
    def __init__(self) -> None:
        self.running = False
        self._queries: wgpu.GPUQuerySet | None = None
        self._labels: list[str] = []

    def writes(self, label: str) -> Any:
        """What to give a pass as its `timestamp_writes`."""
        if self._queries is None or len(self._labels) == _MAX_PASSES:
            return None
        first = 2 * len(self._labels)
        self._labels.append(label)
        return {
            "query_set": self._queries,
            "beginning_of_pass_write_index": first,
            "end_of_pass_write_index": first + 1,
        }

    @contextmanager
    def measure(self) -> Iterator[dict[str, float]]:
        """Yields a dict that afterwards holds milliseconds by label. It stays empty without timestamps."""
        device = wgpu.get_default_device()
        times: dict[str, float] = defaultdict(float)
        if TIMESTAMPS in device.features:
            self._queries = device.create_query_set(type="timestamp", count=2 * _MAX_PASSES)
            self.running = True
        try:
            yield times
        finally:
            self.running = False
            queries, labels, self._queries, self._labels = self._queries, self._labels, None, []
        if queries is not None and labels:
            results = device.create_buffer(size=16 * len(labels), usage="QUERY_RESOLVE|COPY_SRC")
            encoder = device.create_command_encoder()
            encoder.resolve_query_set(queries, 0, 2 * len(labels), results, 0)
            device.queue.submit([encoder.finish()])
            stamps = np.frombuffer(device.queue.read_buffer(results), np.int64).reshape(-1, 2)
            for label, (start, end) in zip(labels, stamps, strict=True):
                times[label] += float(end - start) * timestamp_period(device) / 1e6


TIMER = PassTimer()
