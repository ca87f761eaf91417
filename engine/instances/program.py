"""Builds the compute shaders of one Instances component from the user's WGSL."""

from dataclasses import dataclass
from functools import cached_property

from tussock.engine.gpu.hooks import INTERFACES
from tussock.engine.gpu.layout import Struct
from tussock.engine.gpu.shader import compile_shader
from tussock.engine.gpu.user_code import UserCode
from tussock.engine.gpu.wgsl import Part, ShaderSource, compose
from tussock.engine.instances.ground import MAP_SIDE, NO_GROUND
from tussock.engine.instances.params import LiveParams
from tussock.engine.instances.shape import InstanceShape
from tussock.engine.instances.state import StateLayout
from tussock.engine.render.records import CULL_NOTHING
from tussock.engine.settings import Color, Wgsl

_HOOKS = INTERFACES["instances"]

MOST_CANDIDATES = 2048
"""A walk over neighbours looks at no more instances than this, so that a pile-up cannot stall the GPU."""

# The WGSL that applies a state field of this name and type to the instance's Look. Later rows win.
_CONVENTIONS = {
    ("position", "vec3f"): "look.position = me.position;",
    ("size", "f32"): "look.size *= me.size;",
    ("color", "vec3f"): "look.color *= vec4f(me.color, 1.0);",
    ("color", "vec4f"): "look.color *= me.color;",
    ("velocity", "vec3f"): "look.heading = me.velocity;",
    ("heading", "vec3f"): "look.heading = me.heading;",
    ("roll", "f32"): "look.roll = me.roll;",
    ("phase", "f32"): "look.phase = me.phase;",
}


@dataclass(frozen=True, eq=False)
class InstanceProgram:
    """A component's code and settings, without its state. Making one compiles it, and raises any mistake."""

    owner: str
    wgsl: Wgsl
    layout: StateLayout
    params: LiveParams
    shape: InstanceShape
    size: float
    color: Color
    blend: bool
    cast_shadow: bool
    neighbour_radius: float | None
    ground_reach: float

    def __post_init__(self) -> None:
        code = self.code
        code.require(_HOOKS["update"], optional=(_HOOKS["look"],))
        if code.uses("next_neighbour") and self.neighbour_radius is None:
            raise code.error("it visits neighbours, so give the Instances a `neighbour_radius=`.")
        if self.layout.kinds.get("position") != "vec3f":
            field = 'Give the state the field ("position", "f4", 3)'
            if self.has_neighbours:
                raise code.error(f"neighbours are found by position. {field}.")
            if "look" not in code.declared:
                raise code.error(f"nothing says where to draw. {field}, or define `{_HOOKS['look']}`.")
        for compilation in [compile_shader(each).compute_compilation for each in self.passes().values()]:
            compilation.result()

    @cached_property
    def code(self) -> UserCode:
        return UserCode.of(self.wgsl, f"{self.owner}.wgsl", visible=_HOOKS.visible | {"_up_at"})

    @cached_property
    def has_neighbours(self) -> bool:
        return self.code.uses("next_neighbour")

    @cached_property
    def has_ground(self) -> bool:
        return self.ground_reach > 0 and self.code.uses("ground_height")

    @property
    def glow(self) -> float:
        """The fraction of a blended instance's colour that blooms. An opaque instance carries its own."""
        glow = self.params.get("glow", 1.0) if "glow" in self._look_words else 0.0
        return min(max(glow, 0.0), 1.0) if isinstance(glow, float) else 1.0

    @cached_property
    def _look_words(self) -> set[str]:
        return self.code.words_reached_from("look")

    @cached_property
    def stays_behind(self) -> bool:
        """Whether the code calls `moved`. If so, the origin may follow the Transform only in a step."""
        return self.code.uses("moved")

    @cached_property
    def batch(self) -> Struct:
        """The uniform struct that every pass over the instances reads."""
        return Struct(
            "Batch",
            params=self.params.struct,
            origin="vec3f",  # the Transform, as hooks see it
            dt="f32",
            moved="vec3f",
            seed="u32",
            from_eye="vec3f",  # the Transform
            count="u32",
            color="vec3f",
            size="f32",
            unwrap="vec3f",  # from the hooks' space to the world's
            map_corner="vec3f",  # from the Transform
            map_spacing="f32",
            extent="f32",
            radius="f32",
            cells_a_metre="f32",
            bucket_mask="u32",
        )

    def passes(self, **constants: float) -> dict[str, ShaderSource]:
        """The passes that run the user's code, by name."""
        passes = {
            "update": self.source("update", **constants),
            "pose": self.source("make_poses", **constants),
            "cull": self.source("cull", UPDATES=False, **constants),
        }
        # In one pass, `look` would see what `update` has left in the code's own variables.
        if not self.code.uses("private"):
            passes["update and cull"] = self.source("cull", UPDATES=True, **constants)
        return passes

    def source(self, name: str, **constants: float) -> ShaderSource:
        """Assembles the pass in shaders/instances/NAME.wgsl."""
        kinds = self.layout.kinds
        parts: dict[str, Part] = {
            "Instance": self.layout.struct,
            "Params": self.params.struct,
            "Batch": self.batch,
            "conventions": [line for (field, kind), line in _CONVENTIONS.items() if kinds.get(field) == kind],
            "user": [] if name == "link" else self.code,
        }
        return compose(
            f"instances/{name}.wgsl",
            parts,
            CULL_NOTHING=CULL_NOTHING,
            LINKING=name == "link",
            NEIGHBOURS=self.has_neighbours,
            MOST_CANDIDATES=MOST_CANDIDATES,
            GROUND_MAP=self.has_ground and name != "link",
            MAP_SIDE=MAP_SIDE,
            NO_GROUND=NO_GROUND,
            CASTS_SHADOW=self.cast_shadow,
            HAS_LOOK="look" in self.code.declared,
            SOFT_SPRITES=self.blend and self.shape.is_sprite,
            **constants,
        )
