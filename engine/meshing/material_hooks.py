"""Turns the materials' WGSL hooks into the parts that the engine's shaders include."""

from collections.abc import Container, Sequence
from dataclasses import replace
from functools import lru_cache

import numpy as np

from tussock.engine.gpu.hooks import INTERFACES
from tussock.engine.gpu.user_code import UserCode
from tussock.engine.gpu.wgsl import Part
from tussock.engine.settings import Material, Wgsl
from tussock.engine.settings.params import wgsl_kinds


def material_code(materials: Sequence[Material]) -> dict[int, UserCode]:
    """The WGSL of each material that has some, by its index."""
    return {
        index: _code_of(each.wgsl, each.name, index, tuple(sorted(wgsl_kinds(each.params).items())))
        for index, each in enumerate(materials)
        if each.wgsl is not None
    }


@lru_cache(maxsize=256)
def _code_of(wgsl: Wgsl, name: str, index: int, params: tuple[tuple[str, str], ...]) -> UserCode:
    code = UserCode.of(wgsl, f'material "{name}"', f"material{index}_", INTERFACES["material"].visible)
    code.require(*INTERFACES["material"].hooks)
    if not params:
        return code
    if "params" in code.declared:
        raise code.error("the material has `params`, so give this another name", code.declared["params"])
    members = ", ".join(f"{name}: {kind}" for name, kind in params)
    return replace(
        code, text=f"{code.text}\nstruct MaterialParams {{ {members} }}\nvar<private> params: MaterialParams;"
    )


def _call(index: int, material: Material, code: UserCode, hook: str) -> str:
    """The WGSL statement that loads one material's `params` and calls its hook."""
    values = ", ".join(
        f"textureLoad(material_params, vec2u({slot}, {index}), 0).{'xyzw'[: np.size(value)]}"
        for slot, (_, value) in enumerate(sorted(material.params.items()))
    )
    loading = f"{code.prefix}params = {code.prefix}MaterialParams({values}); " if values else ""
    return f"if material == {index}u {{ {loading}return {code.prefix}{hook}(argument); }}"


def material_parts(materials: Sequence[Material], only: Container[int] | None = None) -> dict[str, Part]:
    """The parts that shaders/terrain/hooks.wgsl includes, for all materials or for the indices in `only`."""
    codes = {index: code for index, code in material_code(materials).items() if only is None or index in only}
    table = ["var material_params: texture_2d<f32>;"] * any(materials[index].params for index in codes)
    return {
        "material_code": [*table, *codes.values()],
        **{
            f"{hook}_calls": [
                _call(index, materials[index], code, hook)
                for index, code in codes.items()
                if hook in code.declared
            ]
            for hook in ("place", "surface")
        },
    }
