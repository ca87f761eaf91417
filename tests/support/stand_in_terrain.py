"""A numpy stand-in for the GPU's terrain, which counts the calls that would wait."""

import numpy as np
from stores import Store

from tussock.engine.edits.lattice import box_points
from tussock.engine.queries.ground import Ground


def hills(x, z):
    return 6 * np.sin(x / 13) + 5 * np.cos(z / 17) + 0.3


class Scene:
    """A Ground over `density(x, y, z)`, and the Source behind it. Requests arrive two frames later."""

    def __init__(self, density, bottom=-np.inf, top=np.inf, voxel=1.0):
        self._density, self.bottom, self.top, self.voxel = density, bottom, top, voxel
        self.waits = self.blocks_requested = 0
        self._queue = [[], []]
        self.viewers = np.zeros((0, 3))
        self.edits = Store(voxel)
        self.ground = Ground(self, self.edits, voxel)

    def request_blocks(self, keys, done):
        self.blocks_requested += len(keys)
        for key in keys:
            block = self._at(box_points([32 * k for k in key], (33, 33, 33))).reshape(33, 33, 33)
            self._queue[-1].append((done, key, block))

    def request_spans(self, keys, done):
        self._queue[-1] += [(done, key, (self.bottom, self.top)) for key in keys]

    def sample(self, lattice):
        self.waits += 1
        return self._at(lattice)

    def spans(self, keys):
        self.waits += 1
        return np.tile([self.bottom, self.top], (len(keys), 1))

    def _at(self, lattice):
        return np.clip(self._density(*(lattice * self.voxel).T), -6e4, 6e4).astype(np.float32)

    def frame(self):
        for done, key, value in self._queue.pop(0):
            done(key, value)
        self._queue.append([])
        self.ground.keep(self.viewers)

    def settle(self, *viewers):
        self.viewers = np.array(viewers, float)
        for _ in range(2000):
            self.frame()
            if not self.ground.pending:
                return self
        raise AssertionError("prefetching never ended")

    def edit(self, kind, *arguments):
        self.ground.invalidate(getattr(self.edits, kind)(*arguments))


def hilly(scale=1.0, voxel=1.0):
    return Scene(lambda x, y, z: scale * (hills(x, z) - y), -11, 12, voxel)
