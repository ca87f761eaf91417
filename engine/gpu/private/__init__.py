"""Every use of a private name of pygfx, those in its shaders included.

pygfx gathers the scene, writes its objects' shaders and keeps their buffers. We record the passes, and make
the pipelines, so that its objects share our float target, reversed depth, multisampling and light.
pyproject.toml bounds its version, and tests/engine/gpu/test_private.py checks what is relied on here.
"""

from pygfx.renderers.wgpu.engine.effectpasses import EffectPass

from tussock.engine.gpu.private.gathering import GatheredScene, SceneGatherer
from tussock.engine.gpu.private.objects import (
    OPAQUE,
    TRANSPARENT,
    CachedDDAAPass,
    CachedDirectionalLight,
    SelfDrawn,
    font_file,
    glows,
    pose_of,
    render_target,
)
from tussock.engine.gpu.private.pipelines import (
    ACCUM_FORMAT,
    COLOR_FORMAT,
    DEPTH_FORMAT,
    REVEAL_FORMAT,
    ShaderPatch,
    light_matrix,
)

__all__ = [
    "ACCUM_FORMAT",
    "COLOR_FORMAT",
    "DEPTH_FORMAT",
    "OPAQUE",
    "REVEAL_FORMAT",
    "TRANSPARENT",
    "CachedDDAAPass",
    "CachedDirectionalLight",
    "EffectPass",
    "GatheredScene",
    "SceneGatherer",
    "SelfDrawn",
    "ShaderPatch",
    "font_file",
    "glows",
    "light_matrix",
    "pose_of",
    "render_target",
]
