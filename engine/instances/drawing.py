"""The pygfx object that culls and draws one component's instances."""

from collections.abc import Callable
from functools import partial

import numpy as np
import wgpu
from wgpu.backends.wgpu_native import extras

from tussock.engine.gpu import private
from tussock.engine.gpu.layout import Records
from tussock.engine.gpu.resources import Resources
from tussock.engine.gpu.shader import Commands, Kernel, groups
from tussock.engine.gpu.wgsl import compose
from tussock.engine.instances.program import InstanceProgram
from tussock.engine.instances.shape import MeshCorner
from tussock.engine.render.pipeline import DrawPipeline, DrawTarget
from tussock.engine.render.renderer import Drawable, WorldRenderer

_POSE_BYTES = 32


class DrawnInstances(Drawable):
    """Lists the visible instances and draws them, as an object of the scene.

    The simulation supplies two passes. `cull` gets the eye and fills `visible_bits`, and `pose` fills
    `poses`.
    """

    def __init__(
        self,
        resources: Resources,
        program: InstanceProgram,
        count: int,
        cull: Callable[[Commands, Records], None],
        pose: Callable[[Commands], None],
    ) -> None:
        super().__init__("instances", private.TRANSPARENT if program.blend else private.OPAQUE)
        self.cast_shadow = program.cast_shadow
        self._resources = resources
        self._shape = shape = program.shape
        self._count = count
        self._cull, self._pose = cull, pose
        shape.bind(resources)
        resources.buffer("poses", _POSE_BYTES * max(count, 1))
        resources.buffer("shown", 4 * count)
        self._visible_bits = resources.buffer("visible_bits", 4 * groups(count, 32))
        resources.buffer("starts", self._visible_bits.size)
        self._sizes = resources.buffer("draw_sizes", 20, "STORAGE|INDIRECT")
        self.shown_groups = resources.buffer("shown_groups", 16, "STORAGE|INDIRECT")
        self._one = resources.buffer("one_draw", np.ones(1, np.uint32), "INDIRECT")
        prefix_sum = compose("instances/prefix_sum.wgsl", CORNERS=shape.corners, INDEXED=shape.indexed)
        self._prefix_sum, self._compact = (
            Kernel(resources, prefix_sum),
            Kernel(resources, compose("instances/compact.wgsl")),
        )
        parts = {"MeshCorner": MeshCorner}
        source = partial(compose, "instances/draw.wgsl", parts, BLENDED=program.blend, **shape.constants)
        self._pipeline = DrawPipeline(resources, source, two_sided=True, blended=program.blend)
        self._caster = DrawPipeline(resources, source, two_sided=True, clips=True)

    def prepare(self, renderer: WorldRenderer, commands: Commands) -> None:
        self._renderer = renderer
        commands.encoder.clear_buffer(self._visible_bits)
        self._cull(commands, renderer.eye)
        self._prefix_sum.run(commands, 1)
        self._compact.run(commands, groups(self._visible_bits.size // 4))
        self._pose(commands)

    def draw(self, encoder: wgpu.GPURenderPassEncoder) -> None:
        self._pipeline.select(self._renderer.target(encoder), glow=self.glow)
        indexed = self._shape.indexed
        if indexed:
            encoder.set_index_buffer(self._resources["mesh_indices"], "uint32")
        if self._resources.gpu.has_draw_count:
            # Mesa 22's software driver gives an uncounted draw the count of the last counted one, even 0.
            counted = (
                extras.multi_draw_indexed_indirect_count if indexed else extras.multi_draw_indirect_count
            )
            counted(encoder, self._sizes, count_buffer=self._one, max_count=1)
        elif indexed:
            encoder.draw_indexed_indirect(self._sizes, 0)
        else:
            encoder.draw_indirect(self._sizes, 0)

    def cast(self, target: DrawTarget) -> None:
        if not self.cast_shadow:
            return
        self._caster.select(target)
        if self._shape.indexed:
            target.encoder.set_index_buffer(self._resources["mesh_indices"], "uint32")
            target.encoder.draw_indexed(self._shape.corners, self._count)
        else:
            target.encoder.draw(self._shape.corners * self._count)
