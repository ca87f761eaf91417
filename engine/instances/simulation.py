"""One component's instances on the GPU: their state, and the passes that step and pose them."""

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
    """Positions in its state are measured from `origin`. It is in the scene until it is closed."""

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
        self._resources = resources = renderer.resources.scope()
        self._state = resources.buffer("state", max(state.nbytes, state.itemsize))
        resources.write(self._state, state)
        self._batch = batch = program.batch.zeros()
        batch["count"], batch["extent"] = self._count, program.shape.extent
        batch["size"], batch["color"] = program.size, linear(program.color)
        self._batch_buffer = resources.buffer("batch", batch, "UNIFORM")
        self._link: Kernel | None = None
        self._drawn = DrawnInstances(resources, program, self._count, self._pose)
        self.use(program)
        renderer.scene.add(self._drawn)

    def use(self, program: InstanceProgram) -> None:
        """Runs other code from now on, for the same layout, params and shape."""
        resources = self._resources
        if program.has_ground and self.ground is None:
            self.ground = GroundMap(resources, self._terrain, self._edits, program.ground_reach)
        if program.has_neighbours and self._link is None:
            self._add_grid(program)
        constants = self._terrain.vertical.constants
        self._update, self._look = (
            Kernel(resources, program.source(name, **constants)) for name in ("update", "look")
        )
        self.program = program

    def step(self, commands: Commands, origin: Records, dt: float) -> None:
        """Submit `commands` before the next step or draw, which write to the same uniform."""
        self._steps += 1
        batch, threads = self._batch, groups(self._count)
        batch["dt"], batch["moved"], batch["seed"] = dt, origin - self.origin, salt(self._seed, self._steps)
        self.origin = origin.copy()
        self._send_batch(commands)
        if self._link is not None and self.program.has_neighbours:
            commands.encoder.copy_buffer_to_buffer(self._state, 0, self._previous, 0, self._state.size)
            commands.encoder.clear_buffer(self._heads)
            self._link.run(commands, threads)
        self._update.run(commands, threads)
        self._drawn.version += 1

    def read(self) -> Records:
        return self._resources.read(self._state, self.program.layout.struct.dtype, self._count)

    def write(self, rows: Records, start: int) -> None:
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

    def _send_batch(self, commands: Commands) -> None:
        batch = self._batch
        if self.ground is not None:
            self.ground.follow(commands, self.origin)
            batch["map_corner"], batch["map_spacing"] = self.ground.corner - self.origin, self.ground.spacing
        batch["params"], batch["origin"] = self.program.params.record, hook_space(self.origin)
        batch["unwrap"] = self.origin - hook_space(self.origin)
        self._resources.write(self._batch_buffer, batch)

    def _pose(self, commands: Commands, eye: Records) -> None:
        self._drawn.glow = self.program.glow
        self._batch["from_eye"] = np.subtract(self.origin, eye)
        self._send_batch(commands)
        self._look.run(commands, groups(self._count), view=0)
