"""Where each material lies: its rules as the GPU reads them, and its WGSL."""

from collections.abc import Container, Sequence

import numpy as np

from tussock.engine.gpu.layout import Records
from tussock.engine.gpu.records import MAX_MATERIALS, Rule
from tussock.engine.gpu.user_code import UserCode
from tussock.engine.gpu.wgsl import Part
from tussock.engine.settings import BIOMES, Material

PLACE = "fn place(site: Site) -> f32"
SURFACE = "fn surface(s: Surface) -> Surface"
FIELD_PUBLIC = frozenset({"PI", "hash", "random", "noise"})
"""All that a Field's WGSL may use of ours."""
MATERIAL_PUBLIC = FIELD_PUBLIC | {
    "Site",
    "Biome",
    "Surface",
    "time",
    "grain",
    "srgb",
    "direction_of",
    "world_position",
}

_SOFTNESS = np.array([1.0, 4.0, 0.3])
"""Half the width of a border at blend=1: metres of height, degrees of slope, metres of depth."""
_OPEN = 1e20


def rule_table(materials: Sequence[Material]) -> Records:
    rules = Rule.zeros(MAX_MATERIALS)
    for rule, material in zip(rules, materials, strict=False):
        spans = [span or (-_OPEN, _OPEN) for span in (material.height, material.slope, material.depth)]
        low, high = np.clip(spans, -_OPEN, _OPEN).T
        # An end that nothing can lie beyond is no border, and must not fade.
        rule["low"] = np.where(low <= (-_OPEN, 0, 0), -_OPEN, low)
        rule["high"] = np.where(high >= (_OPEN, 180, _OPEN), _OPEN, high)
        softness = _SOFTNESS * material.blend
        rule["wobble"] = softness * min(10 * material.variation, 1) * (4, 1, 0)
        rule["softness"] = np.maximum(np.minimum(softness, (high - low) / 2), 1e-3)
        rule["biomes"] = [biome in material._biomes for biome in BIOMES] if material._biomes else 2
    return rules


def material_code(materials: Sequence[Material]) -> dict[int, UserCode]:
    """The WGSL of each material that has some, by its index."""
    codes = {}
    for index, material in enumerate(materials):
        if material.wgsl is not None:
            codes[index] = UserCode.of(
                material.wgsl, f'material "{material.name}"', f"material{index}_", MATERIAL_PUBLIC
            )
            codes[index].require(PLACE, SURFACE)
    return codes


def _calls(codes: dict[int, UserCode], hook: str) -> Part:
    return [
        f"if material == {index}u {{ return {code.prefix}{hook}(argument); }}"
        for index, code in codes.items()
        if hook in code.declared
    ]


def material_parts(materials: Sequence[Material], only: Container[int] | None = None) -> dict[str, Part]:
    """What shaders/terrain/hooks.wgsl includes: the code of all materials, or `only` of some."""
    codes = {index: code for index, code in material_code(materials).items() if only is None or index in only}
    return {
        "material_code": list(codes.values()),
        "place_calls": _calls(codes, "place"),
        "surface_calls": _calls(codes, "surface"),
    }
