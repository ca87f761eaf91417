"""What happens to a finished scene: bloom, then effects, then one tone mapping."""

from collections.abc import Sequence
from functools import cached_property
from itertools import pairwise

import wgpu

from tussock.engine.gpu.native import Attachments
from tussock.engine.gpu.private import COLOR_FORMAT, DEPTH_FORMAT, EffectPass
from tussock.engine.gpu.resources import Resource
from tussock.engine.gpu.shader import Commands
from tussock.engine.gpu.textures import smooth_sampler
from tussock.engine.gpu.wgsl import compose
from tussock.engine.render.screen_pass import (
    OVERWRITE_DEPTH,
    ScreenPass,
    attachment,
    blending,
    depth_attachment,
)
from tussock.engine.render.targets import Targets

_Step = tuple[ScreenPass, Attachments]

_BLOOM_LEVELS, _BLOOM_STRENGTH = 5, 0.5
_ADD = blending(("one", "one"), ("zero", "one"))


class PostProcessing:
    def __init__(self, targets: Targets) -> None:
        self._targets, self._resources = targets, targets.resources
        self._latest = targets.picture
        self._tone_passes: dict[tuple[wgpu.GPUTextureView, str], ScreenPass] = {}

    def run(self, commands: Commands, effects: Sequence[EffectPass], *, bloom: bool) -> int:
        """Records bloom and the effects, and returns the number of passes."""
        steps = self._bloom if bloom else []
        if any(effect.USES_DEPTH for effect in effects):
            steps = [*steps, self._depth_copy]
        for step, targets in steps:
            step.run(commands, targets)
        self._latest = self._spare if bloom else self._targets.picture
        for effect in effects:
            source, first = self._latest, self._targets.picture
            self._latest = self._spare if source is first else first
            effect.render(
                commands.encoder, source, self._plain_depth if effect.USES_DEPTH else None, self._latest
            )
        return len(steps) + len(effects)

    def tone_map(self, encoder: wgpu.GPURenderPassEncoder, format: str) -> None:
        """Draws what `run` left into a pass whose target has this format."""
        if (key := (self._latest, format)) not in self._tone_passes:
            source = compose("post/tone.wgsl", ENCODE=not format.endswith("srgb"))
            self._tone_passes[key] = ScreenPass(self._resources, source, {"source": self._latest}, format)
        self._tone_passes[key].draw(encoder)

    @cached_property
    def _spare(self) -> wgpu.GPUTextureView:
        return self._targets.make("spare_picture", COLOR_FORMAT)

    @cached_property
    def _plain_depth(self) -> wgpu.GPUTextureView:
        return self._targets.make("plain_depth", DEPTH_FORMAT)

    @cached_property
    def _depth_copy(self) -> _Step:
        source = compose("post/depth.wgsl", MULTISAMPLED=self._targets.samples > 1)
        copy = ScreenPass(self._resources, source, {}, None, depth_stencil=OVERWRITE_DEPTH)
        return copy, Attachments([], depth_attachment(self._plain_depth, 1.0))

    @cached_property
    def _bloom(self) -> list[_Step]:
        """The passes that downsample the glow and add it back up.

        pygfx's bloom would blur all that is lit.
        """
        targets, sampler = self._targets, smooth_sampler(self._resources, "clamp-to-edge")
        chain = [targets.make(f"bloom{n}", COLOR_FORMAT, shrink=n) for n in range(1, _BLOOM_LEVELS + 1)]

        def step(source: wgpu.GPUTextureView, target: wgpu.GPUTextureView, *, up: bool) -> _Step:
            ends = {"FIRST": source is targets.picture, "LAST": target is self._spare}
            code = compose(
                "post/bloom.wgsl",
                None,
                SPREAD=0.6 if up else 1.0,
                LEVELS=_BLOOM_LEVELS,
                STRENGTH=_BLOOM_STRENGTH,
                **ends,
            )
            given: dict[str, Resource] = {"source": source, "picture": targets.picture, "clamped": sampler}
            adds = up and not ends["LAST"]
            drawn = ScreenPass(self._resources, code, given, COLOR_FORMAT, _ADD if adds else None)
            return drawn, Attachments([attachment(target, None) if adds else attachment(target)])

        down, up = pairwise([targets.picture, *chain]), pairwise([*reversed(chain), self._spare])
        return [step(*pair, up=False) for pair in down] + [step(*pair, up=True) for pair in up]
