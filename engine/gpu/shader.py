"""Compiles assembled WGSL into pipelines, and records the passes that run them."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import cached_property, lru_cache
from typing import Any

import wgpu

from tussock.engine.gpu import native
from tussock.engine.gpu.bindings import VIEW_STRIDE, bind, layout_of
from tussock.engine.gpu.compile_errors import compile_error
from tussock.engine.gpu.compiler import Compilation, T
from tussock.engine.gpu.device import get_gpu
from tussock.engine.gpu.resources import Resource, Resources
from tussock.engine.gpu.timing import TIMER
from tussock.engine.gpu.wgsl import ShaderSource


class Shader:
    """A compiled module and its one bind group layout. Get one from `compile_shader`."""

    def __init__(self, source: ShaderSource) -> None:
        self.source = source
        self._device = device = get_gpu().device
        try:
            self.module = device.create_shader_module(label=source.label, code=source.text)
        except wgpu.GPUError as error:
            raise compile_error(source, str(error)) from None
        stages = "COMPUTE" if "@compute" in source.text else "VERTEX|FRAGMENT"
        self._group_layout = layout_of(device, source, stages)
        self._layout = device.create_pipeline_layout(bind_group_layouts=[self._group_layout])
        self._render_pipelines: dict[str, Compilation[wgpu.GPURenderPipeline]] = {}

    def bind(self, resources: Resources, given: Mapping[str, Resource] | None = None) -> wgpu.GPUBindGroup:
        return bind(self.source, self._group_layout, resources, given)

    @cached_property
    def compute_compilation(self) -> Compilation[wgpu.GPUComputePipeline]:
        stage = {"module": self.module, "entry_point": "main"}
        return self._compile(self._device.create_compute_pipeline, compute=stage)

    @cached_property
    def compute_pipeline(self) -> wgpu.GPUComputePipeline:
        return self.compute_compilation.result()

    def render_compilation(self, **state: Any) -> Compilation[wgpu.GPURenderPipeline]:
        key = repr(state)
        if key not in self._render_pipelines:
            for stage in ("vertex", "fragment"):
                if stage in state:
                    state[stage] = {"module": self.module, **state[stage]}
            self._render_pipelines[key] = self._compile(self._device.create_render_pipeline, **state)
        return self._render_pipelines[key]

    def render_pipeline(self, **state: Any) -> wgpu.GPURenderPipeline:
        return self.render_compilation(**state).result()

    def _compile(self, create: Callable[..., T], **state: Any) -> Compilation[T]:
        source, layout = self.source, self._layout

        def make() -> T:
            try:
                return create(label=source.label, layout=layout, **state)
            except wgpu.GPUError as error:
                raise compile_error(source, str(error)) from None

        return Compilation(make)


@lru_cache(maxsize=256)
def compile_shader(source: ShaderSource) -> Shader:
    """Worlds differ mostly in data, so they share what has been compiled."""
    return Shader(source)


class Commands:
    """A command encoder that keeps one compute pass open across dispatches."""

    def __init__(self, device: wgpu.GPUDevice) -> None:
        self._queue = device.queue
        self._encoder = device.create_command_encoder()
        self._pass: wgpu.GPUComputePassEncoder | None = None

    def compute(self, label: str) -> wgpu.GPUComputePassEncoder:
        if TIMER.running:
            self._pass = self.encoder.begin_compute_pass(timestamp_writes=TIMER.writes(label))
        elif self._pass is None:
            self._pass = native.begin_compute_pass(self._encoder)
        return self._pass

    @property
    def encoder(self) -> wgpu.GPUCommandEncoder:
        """The encoder, ready for anything but a dispatch."""
        if self._pass is not None:
            self._pass.end()
            self._pass = None
        return self._encoder

    @contextmanager
    def render(self, label: str, colors: list[Any], depth: Any) -> Iterator[wgpu.GPURenderPassEncoder]:
        yield (render_pass := self.begin_render(label, native.Attachments(colors, depth)))
        render_pass.end()

    def begin_render(self, label: str, targets: native.Attachments) -> wgpu.GPURenderPassEncoder:
        """Begins a render pass on attachments that are kept between frames. The caller ends the pass."""
        if not TIMER.running:
            return targets.begin(self.encoder)
        return self.encoder.begin_render_pass(
            color_attachments=targets.colors,
            depth_stencil_attachment=targets.depth,
            timestamp_writes=TIMER.writes(label),
        )

    def finish(self) -> wgpu.GPUCommandBuffer:
        return self.encoder.finish()

    def submit(self) -> None:
        self._queue.submit([self.finish()])


class Kernel:
    """A compute shader bound to its resources."""

    def __init__(self, resources: Resources, source: ShaderSource) -> None:
        shader = compile_shader(source)
        self._label = source.label
        self._shader = shader
        if not (compilation := shader.compute_compilation).is_done:
            resources.compile_later(compilation.result)
        self._resources, self._generation = resources, resources.root.generation
        self._group = shader.bind(resources)

    def run(self, commands: Commands, x: int, y: int = 1, *, view: int | None = None) -> None:
        self._select(commands, view).dispatch_workgroups(x, y)

    def run_indirect(
        self, commands: Commands, sizes: wgpu.GPUBuffer, index: int = 0, *, view: int | None = None
    ) -> None:
        """Takes its workgroup counts from the vec4u at `sizes[index]`."""
        self._select(commands, view).dispatch_workgroups_indirect(sizes, 16 * index)

    def _select(self, commands: Commands, view: int | None) -> wgpu.GPUComputePassEncoder:
        if self._generation != self._resources.root.generation:
            self._group, self._generation = (
                self._shader.bind(self._resources),
                self._resources.root.generation,
            )
        compute = commands.compute(self._label)
        compute.set_pipeline(self._shader.compute_pipeline)
        compute.set_bind_group(0, self._group, [] if view is None else [view * VIEW_STRIDE])
        return compute


def groups(threads: int, size: int = 64) -> int:
    """Workgroups needed for so many threads."""
    return -(-threads // size)
