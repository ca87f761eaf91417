"""The textures that one camera's scene is drawn into. Depth is reversed: 1 nearby, and 0 for the sky."""

from functools import cached_property
from typing import Any

import wgpu

from tussock.engine.gpu.native import Attachments
from tussock.engine.gpu.private import ACCUM_FORMAT, COLOR_FORMAT, DEPTH_FORMAT, REVEAL_FORMAT
from tussock.engine.gpu.resources import Resources
from tussock.engine.gpu.shader import Commands
from tussock.engine.gpu.wgsl import compose
from tussock.engine.render.screen_pass import (
    OVERWRITE_DEPTH,
    ScreenPass,
    attachment,
    blending,
    depth_attachment,
)

_UNDER = "one-minus-src-alpha"


class Targets:
    """One camera's render targets. `picture` holds the resolved scene once the last pass has ended."""

    def __init__(self, resources: Resources, size: tuple[int, int], samples: int) -> None:
        self.resources, self.size, self.samples = resources, size, samples
        self._color, self.picture = self._pair("picture", COLOR_FORMAT)
        self.depth = self.make("depth_buffer", DEPTH_FORMAT, samples)
        self._background: tuple[float, ...] | None = None
        self._depth_is_clear = False

    def make(self, name: str, format: str, samples: int = 1, shrink: int = 0) -> wgpu.GPUTextureView:
        """Creates another render target of the same size, halved `shrink` times."""
        size = [max(-(-side >> shrink), 1) for side in self.size]
        usage = "RENDER_ATTACHMENT|COPY_SRC" if samples == 1 else "RENDER_ATTACHMENT"
        self.resources.texture(name, (*size, 1), format, usage=usage, samples=samples)
        view = self.resources[name]
        assert isinstance(view, wgpu.GPUTextureView)
        return view

    def begin(self, background: tuple[float, ...]) -> None:
        """Starts a frame. The next pass that uses each target clears it."""
        self._background, self._depth_is_clear = background, False

    def scene(self, *, last: bool = False) -> tuple[list[Any], Any]:
        """The attachments of an ordinary pass."""
        color, self._background = attachment(self._color, self._background), None
        return [self._resolving(color, self.picture) if last else color], self._depth()

    def weighted(self) -> tuple[list[Any], Any]:
        """The attachments for objects whose alpha method is "weighted". Draw `composite` afterwards."""
        colors = [
            self._resolving(attachment(drawn, (value, 0, 0, 0)), resolved)
            for value, (drawn, resolved) in enumerate(self._weights)
        ]
        return colors, self._depth()

    def keep_backdrop(self, commands: Commands) -> None:
        """Copies the picture and its depth, for later passes to read. Call it after a `last` pass."""
        copy, targets = self._backdrop
        copy.run(commands, targets)

    @cached_property
    def _backdrop(self) -> tuple[ScreenPass, Attachments]:
        source = compose("post/backdrop.wgsl", MULTISAMPLED=self.samples > 1, SAMPLES=self.samples)
        copy = ScreenPass(self.resources, source, {}, COLOR_FORMAT, depth_stencil=OVERWRITE_DEPTH)
        color, depth = self.make("backdrop", COLOR_FORMAT), self.make("backdrop_depth", DEPTH_FORMAT)
        return copy, Attachments([attachment(color)], depth_attachment(depth, 0.0))

    @cached_property
    def composite(self) -> ScreenPass:
        return ScreenPass(
            self.resources,
            compose("post/weighted.wgsl"),
            {"accum": self._weights[0][1], "reveal": self._weights[1][1]},
            COLOR_FORMAT,
            blending(("one", _UNDER), ("zero", _UNDER)),
            depth_stencil={"format": DEPTH_FORMAT, "depth_write_enabled": False, "depth_compare": "always"},
            multisample={"count": self.samples},
        )

    @cached_property
    def _weights(self) -> list[tuple[wgpu.GPUTextureView, wgpu.GPUTextureView]]:
        return [self._pair("accum", ACCUM_FORMAT), self._pair("reveal", REVEAL_FORMAT)]

    def _pair(self, name: str, format: str) -> tuple[wgpu.GPUTextureView, wgpu.GPUTextureView]:
        """A multisampled target and its resolve target. Without multisampling they are one texture."""
        resolved = self.make(name, format)
        return resolved if self.samples == 1 else self.make(f"{name}_samples", format, self.samples), resolved

    def _resolving(self, color: dict[str, Any], into: wgpu.GPUTextureView) -> dict[str, Any]:
        return color if self.samples == 1 else color | {"resolve_target": into}

    def _depth(self) -> dict[str, Any]:
        clear, self._depth_is_clear = None if self._depth_is_clear else 0.0, True
        return depth_attachment(self.depth, clear)
