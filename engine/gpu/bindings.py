"""Makes a shader's bind group layout from its declarations, and binds resources to it by name."""

import re
from collections.abc import Mapping
from typing import Any

import wgpu

from tussock.engine.gpu.resources import Resource, Resources
from tussock.engine.gpu.wgsl import Binding, ShaderSource

VIEW_STRIDE = 256
"""The uniform named `view` takes a dynamic offset, a multiple of this."""
_STORAGE_TEXTURE = re.compile(r"texture_storage_\w+<(\w+), (\w+)>")


def _layout_entry(binding: Binding) -> dict[str, Any]:
    if binding.space == "uniform":
        return {"buffer": {"type": "uniform", "has_dynamic_offset": binding.name == "view"}}
    if binding.space:
        return {"buffer": {"type": "storage" if "read_write" in binding.space else "read-only-storage"}}
    if binding.type.startswith("sampler"):
        plain = "non-filtering" if binding.name == "nearest" else "filtering"
        return {"sampler": {"type": "comparison" if "comparison" in binding.type else plain}}
    dimension = "3d" if "3d" in binding.type else "2d-array" if "array" in binding.type else "2d"
    if found := _STORAGE_TEXTURE.fullmatch(binding.type):
        access = {"read": "read-only", "write": "write-only", "read_write": "read-write"}[found[2]]
        return {"storage_texture": {"format": found[1], "access": access, "view_dimension": dimension}}
    return {
        "texture": {
            "sample_type": "depth" if "depth" in binding.type else "float",
            "view_dimension": dimension,
            "multisampled": "multisampled" in binding.type,
        }
    }


def layout_of(device: wgpu.GPUDevice, source: ShaderSource, stages: str) -> wgpu.GPUBindGroupLayout:
    entries: Any = [
        {"binding": index, "visibility": stages, **_layout_entry(binding)}
        for index, binding in enumerate(source.bindings)
    ]
    return device.create_bind_group_layout(entries=entries)


def bind(
    source: ShaderSource,
    layout: wgpu.GPUBindGroupLayout,
    resources: Resources,
    given: Mapping[str, Resource] | None = None,
) -> wgpu.GPUBindGroup:
    """Makes a bind group. A resource in `given` takes the place of the one with the same name."""
    entries = []
    for index, binding in enumerate(source.bindings):
        resource: Any = given[binding.name] if given and binding.name in given else resources[binding.name]
        if isinstance(resource, wgpu.GPUBuffer):
            resource = {"buffer": resource, "size": VIEW_STRIDE if binding.name == "view" else resource.size}
        entries.append({"binding": index, "resource": resource})
    return resources.device.create_bind_group(layout=layout, entries=entries)
