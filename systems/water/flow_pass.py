"""Steps a patch on the GPU, and brings the result back without waiting."""

import numpy as np

from tussock.engine.gpu.layout import Records, round_up
from tussock.engine.gpu.readback import Bytes, Readback
from tussock.engine.gpu.resources import Resources
from tussock.engine.gpu.shader import Commands, Kernel, groups
from tussock.engine.gpu.wgsl import compose
from tussock.engine.settings import Config
from tussock.systems.water.patch import CONDUCTANCE, STEPS_A_SECOND, Pipe, PipeFlow, Vessel, WaterPatch
from tussock.systems.water.spans import STIFFNESS, TALLEST, UNIT, WHOLE_AREA, WaterState

_SHALLOW_SPEED = 1.2
"""Metres a second that the thinnest stream can reach."""
_STRUCTS = {struct.name: struct for struct in (Vessel, WaterState, Pipe, PipeFlow)}


def constants_for(voxel: float) -> dict[str, int]:
    """The shaders' constants. GRAVITY is in units a step squared, and speeds in 1/256 voxel a step."""
    return {
        "GRAVITY": round(9.81 / voxel / STEPS_A_SECOND**2 * UNIT),
        "SHALLOW_SPEED": max(round(_SHALLOW_SPEED / voxel / STEPS_A_SECOND * 256), 1),
        "UNIT": UNIT,
        "TALLEST": TALLEST,
        "STIFFNESS": STIFFNESS,
        "WHOLE_AREA": WHOLE_AREA,
        "CONDUCTANCE": CONDUCTANCE,
    }


class FlowPass:
    """The two compute passes of the water's step. One batch of steps is under way at a time."""

    def __init__(self, resources: Resources, config: Config) -> None:
        self._parent, self._readback = resources, Readback(resources)
        constants = constants_for(config.voxel_size)
        self._sources = [compose(f"water/{name}.wgsl", _STRUCTS, **constants) for name in ("flows", "levels")]
        self._resources = resources.scope()
        self._make_room(1 << 14)
        self._loaded: WaterPatch | None = None
        self._result: tuple[Records, Records] | None = None

    @property
    def busy(self) -> bool:
        return bool(len(self._readback))

    def close(self) -> None:
        self._readback.close()

    def start(self, patch: WaterPatch, steps: int) -> None:
        if patch is not self._loaded:
            self._load(patch)
        commands = Commands(self._resources.device)
        for _ in range(steps):
            self._flows.run(commands, groups(len(patch.flows)))
            self._levels.run(commands, groups(len(patch.waters)))
        parts = [(self._buffers["waters"], patch.waters.nbytes), (self._buffers["flows"], patch.flows.nbytes)]
        self._readback.request(commands, parts, self._arrive)
        self._readback.submit(commands)

    def finish(self, *, wait: bool) -> tuple[Records, Records] | None:
        """The patch's new `waters` and `flows`, once they have arrived."""
        self._readback.poll(wait=wait)
        result, self._result = self._result, None
        return result

    def _arrive(self, waters: Bytes, flows: Bytes) -> None:
        self._result = waters.view(WaterState.dtype), flows.view(PipeFlow.dtype)

    def _load(self, patch: WaterPatch) -> None:
        if (needed := max(len(patch.waters), len(patch.flows))) > self._room:
            self._make_room(1 << needed.bit_length())
        arrays = {"vessels": patch.vessels, "waters": patch.waters, "pipes": patch.openings}
        for name, records in (arrays | {"flows": patch.flows}).items():
            # The last workgroup's spare threads get spans and pipes of no size.
            spare = np.zeros(round_up(len(records), 64) - len(records), records.dtype)
            self._resources.write(self._buffers[name], records)
            self._resources.write(self._buffers[name], spare, records.nbytes)
        self._loaded = patch

    def _make_room(self, room: int) -> None:
        self._resources.close()
        self._resources, self._room = self._parent.scope(), room
        sizes = {"vessels": Vessel.size, "waters": WaterState.size, "pipes": Pipe.size}
        sizes |= {"flows": PipeFlow.size, "gains": 4}
        self._buffers = {name: self._resources.buffer(name, room * size) for name, size in sizes.items()}
        self._flows, self._levels = (Kernel(self._resources, source) for source in self._sources)
