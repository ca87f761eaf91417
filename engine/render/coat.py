"""A geoshader's output on one of the game's own meshes."""

import weakref
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pygfx as gfx
import wgpu

from tussock.engine.geo.drawn_model import as_given
from tussock.engine.geo.mesh_base import GeneratedMesh, base_model, geoshade, grow_on_mesh, lone_material
from tussock.engine.gpu import private
from tussock.engine.gpu.resources import Resources
from tussock.engine.gpu.shader import Commands
from tussock.engine.gpu.wgsl import include
from tussock.engine.meshing.mesh_data import joined
from tussock.engine.render.generated import generated_pipeline
from tussock.engine.render.pipeline import DrawTarget
from tussock.engine.render.records import Placement
from tussock.engine.render.renderer import Drawable, WorldRenderer
from tussock.engine.settings import BaseGeoShader, ColorLike, Material, linear


class Coat(gfx.Group):  # type: ignore[misc]
    """A pygfx object that shows a geoshader grown on a mesh of your own, such as fur on an animal.

    Add it as a child of the mesh that it covers, and it moves with that mesh. It is generated once, at full
    detail, when it is first drawn. Its WGSL hooks see the geometry's own space. Set `cast_shadow` for it to
    cast a shadow.

    Args:
        geometry: A `pygfx.Geometry`, a `MeshData` or the path of a model file, as for `geoshade`.
        geoshader: Any geoshader, such as `Shell`.
        color: What the geoshader gets as the colour of the ground.

    Raises:
        ShaderError: The geoshader's WGSL does not compile.
    """

    def __init__(self, geometry: object, geoshader: BaseGeoShader, *, color: ColorLike = "#8a8578") -> None:
        super().__init__(name="coat")
        base, material = base_model("Coat", geometry), lone_material("Coat", geoshader, color=color)
        self.add(GeneratedObject(lambda resources: grow_on_mesh(resources, "Coat", base, material), material))
        # Growing it on nothing compiles it, so that a mistake is raised here and not in some later frame.
        geoshade(joined([]), geoshader)


class GeneratedObject(Drawable):
    """Draws the mesh that `generate` returns. A Coat holds one as a child, so its methods stay private."""

    def __init__(self, generate: Callable[[Resources], GeneratedMesh], settings: Material) -> None:
        super().__init__("growth", private.OPAQUE)
        self._generate, self._settings = generate, settings
        self._renderer: WorldRenderer | None = None

    def prepare(self, renderer: WorldRenderer, commands: Commands) -> None:
        if renderer is not self._renderer:
            self._build(renderer)
        self.cast_shadow = self.parent.cast_shadow
        matrix = self.world.matrix.copy()
        matrix[:3, 3] -= renderer.eye + renderer.shift
        self._placement["matrix"] = matrix.T
        self._placement["eye"] = np.linalg.pinv(matrix)[:3, 3]
        renderer.resources.write(self._buffer, self._placement)

    def draw(self, encoder: wgpu.GPURenderPassEncoder) -> None:
        assert self._renderer is not None
        self._draw_into(self._renderer.target(encoder))

    def cast(self, target: DrawTarget) -> None:
        if self.cast_shadow:
            self._draw_into(target)

    def _build(self, renderer: WorldRenderer) -> None:
        resources: Resources = renderer.resources.scope()
        weakref.finalize(self, resources.close)
        self._mesh = mesh = self._generate(resources)
        (program,) = mesh.geoshaders.programs
        self._placement = Placement.zeros()
        self._placement["centre"], self._placement["step"] = mesh.centre, mesh.step
        self._placement["color"] = linear(self._settings.color)
        self._buffer = program.resources.buffer("placement", Placement.size)
        parts: Any = {"store": include("render/on_model.wgsl")}
        pipeline = partial(generated_pipeline, program, parts=parts, ON_MODEL=True, COMPACTED=False)
        self._pipelines = [pipeline(None)]
        if mesh.instances:
            self._pipelines.append(pipeline(as_given(*(levels[:1] for levels in program.forms))))
            self._indices = program.resources.buffer("mesh_indices", program.meshes[0].indices, "INDEX")
            self._index_count = program.meshes[0].indices.size
        self._renderer = renderer

    def _draw_into(self, target: DrawTarget) -> None:
        mesh, encoder = self._mesh, target.encoder
        if mesh.triangles:
            self._pipelines[0].select(target)
            encoder.set_vertex_buffer(0, mesh.triangle_buffer)
            encoder.draw(3 * mesh.triangles)
        if mesh.instances:
            self._pipelines[1].select(target)
            encoder.set_index_buffer(self._indices, "uint32")
            encoder.draw_indexed(self._index_count, mesh.instances)
