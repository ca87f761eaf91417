"""Gives the world's light to the game's own pygfx meshes."""

from functools import lru_cache
from weakref import WeakSet

import pygfx as gfx
import wgpu

from tussock.engine.errors import Error
from tussock.engine.gpu.bindings import bind, layout_of
from tussock.engine.gpu.device import get_gpu
from tussock.engine.gpu.private import ShaderPatch
from tussock.engine.gpu.resources import Resources
from tussock.engine.gpu.user_code import UserCode
from tussock.engine.gpu.wgsl import ShaderSource, compose
from tussock.engine.render.pipeline import FRAME_FLAGS, Flags

_apart: WeakSet[gfx.WorldObject] = WeakSet()


def use_world_light(thing: gfx.WorldObject, enabled: bool = True) -> None:
    """Chooses whether a pygfx object and its children are lit as the terrain is, as they are at first.

    Args:
        thing: A pygfx object, such as a `Mesh` or a `Group`.
        enabled: With False, only pygfx lights it: it gets no sun shadows, cave darkness, haze or water tint.
    """
    if not isinstance(thing, gfx.WorldObject):
        raise Error(f"use_world_light: expected a pygfx object, such as a Mesh or a Group, got {thing!r}.")
    (_apart.discard if enabled else _apart.add)(thing)


def takes_world_light(thing: gfx.WorldObject | None) -> bool:
    while _apart and thing is not None:
        if thing in _apart:
            return False
        thing = thing.parent
    return True


def mesh_light(resources: Resources, flags: Flags) -> ShaderPatch:
    source, wgsl, layout = _assembled(flags)
    return ShaderPatch(wgsl, layout, bind(source, layout, resources))


@lru_cache(maxsize=64)
def _assembled(flags: Flags) -> tuple[ShaderSource, str, wgpu.GPUBindGroupLayout]:
    source = compose("render/meshes.wgsl", None, **FRAME_FLAGS | dict(flags), IN_PYGFX=True)
    code = UserCode(source.text, source.label, "tk_")
    return source, code.isolated(), layout_of(get_gpu().device, source, "FRAGMENT")
