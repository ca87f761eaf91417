"""Has the engine take the paths that it takes on other adapters."""

import weakref

from tussock.engine.gpu import native
from tussock.engine.gpu.device import COUNTED_DRAWS, get_gpu
from tussock.engine.gpu.pacing import FramePacer

LIKE = {"vulkan-gpu": {"software": False}, "metal-gpu": {"software": False, "counted": False}}


def pretend(patch, software=None, counted=None):
    """Counted draws stay off where the device has none."""
    gpu = get_gpu()
    if software is not None:
        patch.setitem(vars(gpu), "software", software)
    if counted is not None:
        patch.setitem(vars(gpu), "has_draw_count", counted and _really_counted(gpu))


def _really_counted(gpu):
    return COUNTED_DRAWS.issubset(gpu.device.features) and gpu.name.endswith("(Vulkan)")


def delay_readbacks(patch, by):
    """Each arrives no sooner than `by` frames after the one that asked for it, unless it is waited for."""
    frames, asked, end_frame, ask = (
        [0],
        weakref.WeakKeyDictionary(),
        FramePacer.end_frame,
        native.BufferMapping.__init__,
    )

    def counting(pacer):
        frames[0] += 1
        end_frame(pacer)

    def noting(mapping, *arguments):
        asked[mapping] = frames[0]
        ask(mapping, *arguments)

    def is_set(mapping):
        return native.Signal.is_set.fget(mapping) and frames[0] >= asked.get(mapping, -by) + by

    patch.setattr(FramePacer, "end_frame", counting)
    patch.setattr(native.BufferMapping, "__init__", noting)
    patch.setattr(native.BufferMapping, "is_set", property(is_set), raising=False)
