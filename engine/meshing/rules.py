"""Uploads the rules that place the materials, and the values of the materials' parameters."""

from collections.abc import Sequence

import numpy as np

from tussock.engine.gpu.layout import Records
from tussock.engine.gpu.records import MAX_MATERIALS, Rule
from tussock.engine.gpu.resources import Resources
from tussock.engine.meshing.material_hooks import material_code
from tussock.engine.settings import BIOMES, Material
from tussock.engine.settings.params import MAX_PARAMS

_SOFTNESS = np.array([1.0, 4.0, 0.3])
"""Half the width of a border at blend=1: metres of height, degrees of slope, metres of depth."""
_OPEN = 1e20


def rule_table(materials: Sequence[Material]) -> Records:
    rules = Rule.zeros(MAX_MATERIALS)
    for rule, material in zip(rules, materials, strict=False):
        spans = [span or (-_OPEN, _OPEN) for span in (material.height, material.slope, material.depth)]
        low, high = np.clip(spans, -_OPEN, _OPEN).T
        # A limit that no value can pass, such as a slope of 0, is not a border and must not fade.
        rule["low"] = np.where(low <= (-_OPEN, 0, 0), -_OPEN, low)
        rule["high"] = np.where(high >= (_OPEN, 180, _OPEN), _OPEN, high)
        softness = _SOFTNESS * material.blend
        rule["wobble"] = softness * min(10 * material.variation, 1) * (4, 1, 0)
        rule["softness"] = np.maximum(np.minimum(softness, (high - low) / 2), 1e-3)
        rule["biomes"] = [biome in material._biomes for biome in BIOMES] if material._biomes else 2
    return rules


class MaterialTables:
    """Binds the materials' rules, and the values of their `params`."""

    def __init__(self, resources: Resources, materials: Sequence[Material]) -> None:
        self._resources = resources
        self._rules = resources.buffer("rules", MAX_MATERIALS * Rule.size, "UNIFORM")
        # A texture, since the passes that have hooks have no uniform or storage buffer to spare.
        self._params = resources.texture("material_params", (MAX_PARAMS, MAX_MATERIALS, 1), "rgba32float")
        self.write(materials)

    def write(self, materials: Sequence[Material]) -> None:
        values = np.zeros((1, MAX_MATERIALS, MAX_PARAMS, 4), np.float32)
        for row, material in zip(values[0], materials, strict=False):
            for texel, (_, value) in zip(row, sorted(material.params.items()), strict=False):
                texel[: np.size(value)] = value
        self._resources.write(self._rules, rule_table(materials))
        self._resources.write_texels(self._params, values)


def placement_key(materials: Sequence[Material]) -> object:
    """A value that compares equal for two lists of materials if they would be placed in the same way."""
    hooks = {
        index: (
            code.text,
            [item for item in materials[index].params.items() if item[0] in code.words_reached_from("place")],
        )
        for index, code in material_code(materials).items()
        if "place" in code.declared
    }
    return rule_table(materials)[1:].tobytes(), hooks
