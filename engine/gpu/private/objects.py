"""Our own subclasses of pygfx's objects, and what we need to know of the game's."""

from pathlib import Path
from typing import Any

import pygfx as gfx
import wgpu
from pygfx.renderers.wgpu.engine.effectpasses import DDAAPass
from pygfx.renderers.wgpu.engine.update import ensure_wgpu_object

from tussock.engine.gpu import native

OPAQUE, TRANSPARENT = 2000, 3000
"""pygfx's render queues."""


class SelfDrawn(gfx.WorldObject):  # type: ignore[misc]
    """A pygfx object that records its own draws. pygfx only sorts it and decides whether it is visible."""

    def __init__(self, name: str, queue: int) -> None:
        super().__init__(None, gfx.Material(alpha_mode="solid", render_queue=queue), name=name)

    @property
    def reads_backdrop(self) -> bool:
        """Whether it needs a copy of what has been drawn before it."""
        return False

    def draw(self, encoder: wgpu.GPURenderPassEncoder) -> None:
        """Subclasses record their draws here."""


class CachedDDAAPass(DDAAPass):  # type: ignore[misc]
    """pygfx's antialiasing pass, with its bind group kept from frame to frame."""

    _bound: tuple[object, Any] = None, None

    def render(self, encoder: Any, source: Any, depth: Any, target: Any) -> None:
        if self._bound[0] is not source:
            super().render(encoder, source, depth, target)
            entries = [
                self._uniform_binding_entry,
                self._sampler_binding_entry,
                {"binding": 2, "resource": source},
            ]
            layout = self._render_pipeline.get_bind_group_layout(0)
            self._bound = source, self._device.create_bind_group(layout=layout, entries=entries)
            return
        color = {"view": target, "load_op": "clear", "clear_value": (0, 0, 0, 0)}
        render_pass = native.Attachments([color]).begin(encoder)
        render_pass.set_pipeline(self._render_pipeline)
        render_pass.set_bind_group(0, self._bound[1])
        render_pass.draw(4)
        render_pass.end()


class CachedDirectionalLight(gfx.DirectionalLight):  # type: ignore[misc]
    """A light that is aimed only when it or its target moves. Aiming costs a fifth of a frame's Python."""

    _aimed: tuple[bytes, bytes] | None = None

    def _gfx_update_uniform_buffer(self) -> None:
        aim = self.world.position.tobytes(), self.target.world.position.tobytes()
        if aim != self._aimed or isinstance(self.parent, gfx.Camera):
            self._aimed = aim
            super()._gfx_update_uniform_buffer()


def pose_of(caster: gfx.WorldObject) -> object:
    """A value that changes whenever the shadow of one of the game's objects may have changed."""
    buffers = [caster.geometry.get(name) for name in ("positions", "indices")]
    buffers += [getattr(caster, "instance_buffer", None), getattr(caster.material, "uniform_buffer", None)]
    skeleton = getattr(caster, "skeleton", None)
    # These two are written every frame, whether they have changed or not.
    poses = skeleton and skeleton.bone_matrices_buffer, getattr(caster, "_morph_target_influences", None)
    return (
        caster.world.matrix.tobytes(),
        [(each.rev, each.draw_range) for each in buffers if each is not None],
        [each.data.tobytes() for each in poses if each is not None],
    )


def glows(mesh: gfx.WorldObject) -> bool:
    """Whether a lit mesh's material gives light of its own."""
    return bool(mesh.material.uniform_buffer.data["emissive_color"][:3].any())


def is_solid_glow(mesh: gfx.WorldObject) -> bool:
    """Whether a mesh is emissive and opaque, although pygfx's default alpha mode would blend it."""
    material = mesh.material
    if not glows(mesh) or material.alpha_mode != "auto" or material.opacity * material.color.a < 1:
        return False
    sources = material.map and material.map.texture, mesh.geometry.get("colors")
    return not any(each is not None and each.format[0] in "24" for each in sources)


def render_target(size: tuple[int, int]) -> tuple[gfx.Texture, wgpu.GPUTexture]:
    """An sRGB texture that we can draw into and read back, and that pygfx's materials can show."""
    usage = (
        wgpu.TextureUsage.RENDER_ATTACHMENT | wgpu.TextureUsage.TEXTURE_BINDING | wgpu.TextureUsage.COPY_SRC
    )
    texture = gfx.Texture(dim=2, size=(*size, 1), format="rgba8unorm", colorspace="tex-srgb", usage=usage)
    return texture, ensure_wgpu_object(texture)


def font_file() -> Path:
    """The font that comes with pygfx."""
    return Path(gfx.__file__).parent / "data_files" / "NotoSans-Regular.ttf"
