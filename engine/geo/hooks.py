"""What a geoshader's WGSL must define, and all that it may use of ours. docs/geoshaders.md describes it."""

import re

from tussock.engine.gpu.user_code import UserCode
from tussock.engine.settings import Wgsl

GENERATE = "fn generate(base: Triangle)"
OPTIONAL = (
    "fn expand(point: Point) -> Point",
    "fn animate(point: Point) -> Point",
    "fn shade(pixel: Pixel) -> vec4f",
)
EDGE_LEVEL = "fn edge_level(edge: Edge) -> f32"
DISPLACE = "fn displace(position: vec3f, normal: vec3f, height: f32) -> f32"

PUBLIC = frozenset(
    {
        *("Triangle", "Vertex", "Instance", "Point", "Pixel", "Growth", "Roots", "params", "PI"),
        *("emit", "emit_instance", "emit_nearby", "growth", "scatter", "next_root"),
        *("time", "wind", "trample", "eye", "detail_at", "fade_at", "world_position"),
        *("hash", "random", "noise", "grain", "picture", "srgb", "direction_of", "frame_around"),
    }
)
_FOR_BUILT_INS = frozenset({"_copy_growth", "_up_at", "_rise_at", "_chart"})

_ONLY_FOR_PIXELS = re.compile(r"\b(?:discard|(?:dpd[xy]|fwidth)(?:Fine|Coarse)?)\b")


def geoshader_code(wgsl: Wgsl, owner: str) -> UserCode:
    """The code, once its hooks are found to be in order."""
    code = UserCode.of(wgsl, owner, visible=PUBLIC | _FOR_BUILT_INS)
    code.require(GENERATE, optional=OPTIONAL)
    code.refuse(
        _ONLY_FOR_PIXELS, "Hooks also run where there are no pixels. To clip one, return an alpha of 0."
    )
    return code
