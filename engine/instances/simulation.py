"""One component's instances on the GPU: their state, and the passes that step, cull and pose them."""

import numpy as np

from tussock.engine.edits.store import EditStore
from tussock.engine.gpu.layout import Records
from tussock.engine.gpu.scene import hook_space
from tussock.engine.gpu.shader import Commands, Kernel, groups
from tussock.engine.instances.drawing import DrawnInstances
from tussock.engine.instances.ground import GroundMap
from tussock.engine.instances.program import InstanceProgram
from tussock.engine.meshing.sources import GpuTerrain, salt
from tussock.engine.render.renderer import WorldRenderer
from tussock.engine.settings import linear

_CELL_MARGIN = 1.001
"""Cells are a little wider than the radius, so that rounding never puts a neighbour two cells away."""


class InstanceSimulation:
    """Owns the state buffer, whose positions are relative to `origin`. It is drawn until it is closed."""

    def __init__(
        self,
        renderer: WorldRenderer,
        terrain: GpuTerrain,
        edits: EditStore,
        program: InstanceProgram,
        state: Records,
        origin: Records,
        seed: int,
    ) -> None:
        self.origin = origin.copy()
        self.ground: GroundMap | None = None
        self._terrain, self._edits = terrain, edits
        self._count = len(state)
        self._seed, self._steps = seed, 0
        self._owes_step = False
        self._params_sent = b""
        self._resources = resources = renderer.resources.scope()
        self._state = resources.buffer("state", max(state.nbytes, state.itemsize))
        resources.write(self._state, state)
        self._batch = batch = program.batch.zeros()
        batch["count"], batch["extent"] = self._count, program.shape.extent
        batch["size"], batch["color"] = program.size, linear(program.color)
        self._batch_buffer = resources.buffer("batch", batch, "UNIFORM")
        self._link: Kernel | None = None
        self._drawn = DrawnInstances(resources, program, self._count, self._cull, self._pose)
        self.use(program)
        renderer.scene.add(self._drawn)

    def use(self, program: InstanceProgram) -> None:
        """Switches to another program that has the same layout, params and shape."""
        resources = self._resources
        if program.has_ground and self.ground is None:
            self.ground = GroundMap(resources, self._terrain, self._edits, program.ground_reach)
        if program.has_neighbours and self._link is None:
            self._add_grid(program)
        constants = self._terrain.vertical.constants
        self._passes = {name: Kernel(resources, each) for name, each in program.passes(**constants).items()}
        self.program = program

    def step(self, origin: Records, dt: float) -> None:
        """Queues a step. The next draw runs it in the culling pass, unless `catch_up` runs it first."""
        assert not self._owes_step
        self._steps += 1
        batch = self._batch
        batch["dt"], batch["moved"], batch["seed"] = dt, origin - self.origin, salt(self._seed, self._steps)
        self.origin = origin.copy()
        self._send_batch()
        self._owes_step = True
        self._drawn.version += 1

    def catch_up(self) -> None:
        """Runs a step that no draw has run. Call it before anything changes that the step reads."""
        if self._owes_step:
            commands = Commands(self._resources.device)
            self._begin_step(commands)
            self._passes["update"].run(commands, groups(self._count))
            commands.submit()

    def read(self) -> Records:
        self.catch_up()
        return self._resources.read(self._state, self.program.layout.struct.dtype, self._count)

    def write(self, rows: Records, start: int) -> None:
        self.catch_up()
        self._resources.write(self._state, rows, start * rows.itemsize)
        self._drawn.version += 1

    def close(self) -> None:
        if self._drawn.parent is not None:
            self._drawn.parent.remove(self._drawn)
        self._resources.close()

    def _add_grid(self, program: InstanceProgram) -> None:
        assert program.neighbour_radius is not None
        resources, buckets = self._resources, 1 << (2 * self._count).bit_length()
        self._batch["radius"], self._batch["bucket_mask"] = program.neighbour_radius, buckets - 1
        self._batch["cells_a_metre"] = 1 / (_CELL_MARGIN * program.neighbour_radius)
        self._previous = resources.buffer("previous", self._state.size)
        self._heads = resources.buffer("heads", 4 * buckets)
        resources.buffer("links", 16 * self._count)
        self._link = Kernel(resources, program.source("link"))

    def _send_batch(self) -> None:
        batch = self._batch
        if self.ground is not None:
            self.ground.follow(self.origin)
            batch["map_corner"], batch["map_spacing"] = self.ground.corner - self.origin, self.ground.spacing
        batch["params"], batch["origin"] = self.program.params.record, hook_space(self.origin)
        batch["unwrap"] = self.origin - hook_space(self.origin)
        self._resources.write(self._batch_buffer, batch)
        self._params_sent = self.program.params.record.tobytes()

    def _begin_step(self, commands: Commands) -> None:
        """Records the passes that must precede the update: the grid of neighbours, if there is one."""
        self._owes_step = False
        if self._link is not None and self.program.has_neighbours:
            commands.encoder.copy_buffer_to_buffer(self._state, 0, self._previous, 0, self._state.size)
            commands.encoder.clear_buffer(self._heads)
            self._link.run(commands, groups(self._count))

    def _cull(self, commands: Commands, eye: Records) -> None:
        # One pass has one set of params, and a system may have changed them since the step.
        if "update and cull" not in self._passes or self._params_sent != self.program.params.record.tobytes():
            self.catch_up()
        self._drawn.glow = self.program.glow
        self._batch["from_eye"] = np.subtract(self.origin, eye)
        self._send_batch()
        if updates := self._owes_step:
            self._begin_step(commands)
        self._passes["update and cull" if updates else "cull"].run(commands, groups(self._count), view=0)

    def _pose(self, commands: Commands) -> None:
        if self.program.cast_shadow:
            self._passes["pose"].run(commands, groups(self._count), view=0)
        else:
            self._passes["pose"].run_indirect(commands, self._drawn.shown_groups, view=0)
