"""A world's geoshaders on the GPU.

A *layer* is one geoshader on one material, and is only data. Layers with the same code, meshes and texture
share one compiled *program*.

A setting reaches its shader in three steps. `as_geoshader` turns the settings into a GeoShader's `params`,
`GeoProgram.write_params` writes those to a uniform, and `enter_layer` in shaders/geo/hooks.wgsl loads them.
"""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from tussock.engine.errors import ConfigError
from tussock.engine.geo import models
from tussock.engine.geo.built_in import as_geoshader
from tussock.engine.geo.hooks import geoshader_code
from tussock.engine.geo.records import Corner, LayerRecord, corners_of, interleaved, program_struct
from tussock.engine.geo.woodland import SPECIES
from tussock.engine.gpu.layout import Struct
from tussock.engine.gpu.records import MAX_LAYERS
from tussock.engine.gpu.resources import Resources
from tussock.engine.gpu.wgsl import Part, ShaderSource, compose
from tussock.engine.meshing.sources import salt
from tussock.engine.planet.vertical import Vertical
from tussock.engine.settings import BaseGeoShader, GeoShader, Material, Scatter, Tessellate
from tussock.engine.settings.params import wgsl_kinds

ENDLESS = 1e9
COARSEST_DETAIL = 15
"""The last level of detail of generated geometry. Each level starts twice as far away as the one before."""
_UNIFORM_BYTES = 2**16


@dataclass(frozen=True)
class Layer:
    """One geoshader on one material."""

    index: int
    material: int
    name: str
    """The layer's name in error messages and warnings."""
    salt: int
    settings: BaseGeoShader
    shader: GeoShader
    """The GeoShader that implements `settings`."""
    farthest: float
    vertical: Vertical

    @property
    def scatter(self) -> Scatter | None:
        return self.settings if isinstance(self.settings, Scatter) else None

    @property
    def is_relief(self) -> bool:
        return isinstance(self.settings, Tessellate) and self.settings._relief is not None

    @property
    def distance(self) -> float:
        return min(self.shader.distance, self.farthest) if self.shader.distance else ENDLESS


def _params_struct(shader: GeoShader) -> Struct:
    kinds = dict(sorted(wgsl_kinds(shader.params).items()))
    # The last member gives the struct the alignment of an item in a uniform array.
    return Struct("Params", **kinds, **{max(kinds, key=len, default="") + "_end": "vec4f"})


def _program_key(shader: GeoShader) -> Hashable:
    return (
        shader.wgsl,
        _params_struct(shader).wgsl,
        shader._meshes,
        shader.texture,
        shader.two_sided,
        shader.cast_shadow,
    )


class GeoProgram:
    """The code, meshes and image that some layers share."""

    def __init__(self, resources: Resources, index: int, layers: list[Layer]) -> None:
        self.index = index
        self.layers = layers
        self.shader = shader = layers[0].shader
        self.code = geoshader_code(shader.wgsl, layers[0].name)
        self.meshes = [level for mesh in shader._meshes for level in models.levels(mesh)][:4]
        self.species = SPECIES.get(shader.geometry) if isinstance(shader.geometry, str) else None
        self.forms = models.forms(shader._meshes[0]) if self.species else (tuple(self.meshes),)
        """The `meshes` in each of their forms."""
        self.emits_instances = self.code.uses("emit_instance") or self.code.uses("emit_nearby")
        if self.emits_instances and not self.meshes:
            raise self.code.error("it calls emit_instance, so the GeoShader needs a `geometry` to draw")
        self.resources = resources = resources.scope()
        params = _params_struct(shader)
        self._structs = [params, program_struct(params, len(layers))]
        if self._structs[1].size > _UNIFORM_BYTES:
            raise ConfigError(
                f"{layers[0].name}: the parameters of the {len(layers)} geoshaders with this WGSL take more "
                f"than {_UNIFORM_BYTES // 1024} KiB. Use fewer."
            )
        self._buffer = resources.buffer("program", self._structs[1].size, "UNIFORM")
        self.write_params()

        finest = [corners_of(levels[0]) if levels else Corner.zeros(1) for levels in self.forms]
        resources.buffer("mesh_corners", interleaved(finest))
        pixels = np.full((1, 1, 4), 255, np.uint8) if shader.texture is None else shader.texture.pixels
        resources.write_texels(
            resources.texture("image", (*pixels.shape[1::-1], 1), "rgba8unorm"), pixels[None]
        )

    def source(self, path: str, parts: dict[str, Part] | None = None, **constants: float) -> ShaderSource:
        """Composes the engine's shader at `path` with this program's hooks."""
        hooks = {f"HAS_{hook.upper()}": hook in self.code.declared for hook in ("expand", "animate", "shade")}
        parts = {**(parts or {}), "user": self.code, "Program": self._structs}
        vertical = self.layers[0].vertical
        constants |= {**vertical.constants, "OWN_UP": not vertical.is_planet}
        return compose(path, parts, LAYERS=len(self.layers), FORMS=len(self.forms), **hooks, **constants)

    def write_params(self) -> None:
        record = self._structs[1].zeros()
        record["index"], record["first_layer"] = self.index, self.layers[0].index
        for row, layer in zip(record["params"], self.layers, strict=True):
            record["materials"][layer.material // 32] |= 1 << layer.material % 32
            for name, value in layer.shader.params.items():
                row[name] = value
        self.resources.write(self._buffer, record)


def _starting_depth(material: Material) -> float:
    """The depth at which a material starts, if that is its only rule and it has no geoshader.

    Else ENDLESS.
    """
    low, high = material.depth or (0, 0)
    others = material.height or material.slope or material.biome or material.wgsl or material.geoshaders
    return low if 0 < low < ENDLESS <= high and not others else ENDLESS


@dataclass(frozen=True)
class GeoContext:
    """What geoshaders depend on besides their own settings."""

    seed: int
    near: float
    """Metres within which generated geometry has full detail."""
    edge: float
    """The longest edge that a base triangle can have."""
    farthest: float = ENDLESS
    """Geoshaders that fade must be gone by this distance, or they would end in a line at the horizon."""
    names_materials: bool = True
    """Whether messages say which material carries a geoshader."""
    vertical: Vertical = Vertical()


class GeoShaderSet:
    """Every layer of some materials, in the materials' order, with their programs."""

    def __init__(self, resources: Resources, materials: Sequence[Material], context: GeoContext) -> None:
        self.context = context
        self.layers: list[Layer] = []
        self.buried = min(map(_starting_depth, materials), default=ENDLESS)
        """The depth in metres below the natural surface from which a bare material covers all others."""
        for index, material in enumerate(materials):
            for position, settings in enumerate(material.geoshaders):
                shader = as_geoshader(settings, context.near, context.edge)
                seed = salt(context.seed, material.name, position)
                name = type(settings).__name__ + f' of material "{material.name}"' * context.names_materials
                self.layers.append(
                    Layer(
                        len(self.layers),
                        index,
                        name,
                        seed,
                        settings,
                        shader,
                        context.farthest,
                        context.vertical,
                    )
                )
        if len(self.layers) > MAX_LAYERS:
            raise ConfigError(
                f"materials: they carry {len(self.layers)} geoshaders. The most is {MAX_LAYERS}."
            )
        self.resources = resources
        self._buffer = self.resources.buffer("layers", MAX_LAYERS * LayerRecord.size, "UNIFORM")
        shared: dict[Hashable, list[Layer]] = {}
        for layer in self.layers:
            # Weights stay 1 between materials that share a program, so two reliefs would not meet there.
            key = layer.index if layer.is_relief else _program_key(layer.shader)
            shared.setdefault(key, []).append(layer)
        self.programs = [
            GeoProgram(self.resources, index, layers) for index, layers in enumerate(shared.values())
        ]
        self._write_layers()

    def program_of(self, layer: Layer) -> GeoProgram:
        return next(program for program in self.programs if layer in program.layers)

    def update_params(self, materials: Sequence[Material]) -> bool | None:
        """Writes the materials' new parameters into the existing programs.

        Returns whether geometry must be generated again. Returns None, and changes nothing, if the new
        settings need different programs.
        """
        given = [settings for material in materials for settings in material.geoshaders]
        changed = [
            (layer, new, as_geoshader(new, self.context.near, self.context.edge))
            for layer, new in zip(self.layers, given, strict=True)
            if new is not layer.settings
        ]
        if any(_program_key(shader) != _program_key(layer.shader) for layer, _, shader in changed):
            return None
        stale = False
        for layer, settings, shader in changed:
            program, old = self.program_of(layer), layer.shader
            read = program.code.words_reached_from("generate")
            stale |= any(name in read and value != old.params[name] for name, value in shader.params.items())
            stale |= (shader.distance, shader.max_edge) != (old.distance, old.max_edge)
            # Output beyond `reach` is dropped. That can affect triangles, but not instances' roots.
            stale |= shader.reach != old.reach and "emit" in read
            new = replace(layer, settings=settings, shader=shader)
            self.layers[layer.index] = program.layers[program.layers.index(layer)] = new
            program.write_params()
        self._write_layers()
        return stale

    @property
    def following_distance(self) -> float:
        """The distance in metres within which generated geometry depends on the viewer's position."""
        return max((layer.distance for layer in self.layers if layer.shader.follows_viewer), default=0.0)

    def shadow_distance(self, layer: Layer) -> float:
        """The distance in metres within which a layer casts shadows. It is shorter for small things."""
        return (
            min(layer.distance, self.context.near * max(0.7, 0.7 * layer.shader.reach**2))
            * layer.shader.cast_shadow
        )

    def _write_layers(self) -> None:
        records = LayerRecord.zeros(MAX_LAYERS)
        for program in self.programs:
            for slot, layer in enumerate(program.layers):
                reaches = layer.shader.reach, layer.distance, self.shadow_distance(layer)
                records[layer.index] = layer.material, program.index, slot, layer.salt, *reaches
        self.resources.write(self._buffer, records)
