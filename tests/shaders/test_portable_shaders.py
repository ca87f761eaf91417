"""What other platforms' compilers get wrong and lavapipe forgives, as far as it shows without them."""

import re
from importlib import resources
from pathlib import Path

import numpy as np
import pytest

import tussock as tk
from tussock.engine.gpu.device import get_gpu
from tussock.engine.gpu.wgsl import compose, read
from tussock.engine.meshing.material_hooks import material_parts

FOLDER = Path(str(resources.files("tussock.shaders")))
SOURCES = {
    path.relative_to(FOLDER).as_posix(): re.sub(r"//.*", "", path.read_text("utf-8"))
    for path in FOLDER.rglob("*.wgsl")
}
PLACED = tk.Material("placed", wgsl="fn place(site: Site) -> f32 { return 0.5; }")
DRESSED = tk.Material("dressed", wgsl="fn surface(s: Surface) -> Surface { return s; }")
ONLY_A_DEFAULT = re.compile(r"\bswitch\b[^{]*\{\s*default\b")


@pytest.mark.parametrize("hooked", [[], [PLACED], [DRESSED]], ids=["no hook", "place", "surface"])
def test_no_switch_has_only_a_default(hooked):
    """FXC then says that the function does not return."""
    text = compose("terrain/hooks.wgsl", material_parts([tk.Material("plain"), *hooked])).text
    assert "fn placed_by_hook" in text and not ONLY_A_DEFAULT.search(text)
    assert [name for name, source in SOURCES.items() if ONLY_A_DEFAULT.search(source)] == []


def test_pow_is_given_a_base_that_stays_above_zero():
    """A GPU's pow is exp2(y * log2(x)), and a base that rounds below zero makes it NaN."""
    found = [
        (name, base)
        for name, source in SOURCES.items()
        for base in re.findall(r"\bpow\((\w+)", source)
        if base not in ("max", "clamp") and not base.isdigit()
    ]
    assert found == [("render/light.wgsl", "squared")]
    assert "let squared = max(dot(offset, offset), 1e-8);" in SOURCES["render/light.wgsl"]


def test_the_horizon_keeps_its_workgroup_arrays_short():
    """FXC's time grows steeply with the length of an array that it must clear."""
    lengths = re.findall(r"var<workgroup> \w+: array<.*, (\w+)>;", SOURCES["meshing/tile_mesh.wgsl"])
    assert lengths and "COLUMNS" not in lengths


def from_eye_in(order, origins, voxels):
    """Runs `from_eye` with the terms of its last sum in another order, as fast math may have them."""
    text = read("render/view.wgsl")
    text = text[text.index("const FRACTION_STEPS") : text.index("fn projected")]
    found = re.search(r"return \((.*) \+ (.*) - (.*)\) \* frame.voxel;", text)
    terms = found[1], found[2], f"-{found[3]}"
    a, b, c = (terms[index] for index in order)
    code = f"""
        struct Frame {{ origin: vec3i, offset: vec3f, voxel: f32 }}
        var<private> frame = Frame(vec3i(256), vec3f(-77.7, 0.123, 101.01), 0.3);
        @group(0) @binding(0) var<storage, read_write> points: array<vec4f>;
        {text.replace(found[0], f"return (({a} + {b}) + {c}) * frame.voxel;")}
        @compute @workgroup_size(1)
        fn main(@builtin(global_invocation_id) id: vec3u) {{
            let point = points[id.x];
            points[id.x] = vec4f(from_eye(vec3i(i32(point.w)), point.xyz), 0.0);
        }}"""
    device = get_gpu().device
    module = device.create_shader_module(code=code)
    pipeline = device.create_compute_pipeline(layout="auto", compute={"module": module})
    points = device.create_buffer_with_data(
        data=np.c_[voxels, origins].astype("f4"), usage="STORAGE|COPY_SRC"
    )
    group = device.create_bind_group(
        layout=pipeline.get_bind_group_layout(0), entries=[{"binding": 0, "resource": {"buffer": points}}]
    )
    encoder = device.create_command_encoder()
    compute = encoder.begin_compute_pass()
    compute.set_pipeline(pipeline)
    compute.set_bind_group(0, group)
    compute.dispatch_workgroups(len(origins))
    compute.end()
    device.queue.submit([encoder.finish()])
    return np.frombuffer(device.queue.read_buffer(points), "f4").reshape(-1, 4)[:, :3]


@pytest.mark.parametrize("order", [(0, 1, 2), (0, 2, 1), (1, 2, 0)])
def test_a_point_is_the_same_from_any_chunk_in_any_order_of_adding(order):
    random = np.random.default_rng(0)
    origins, voxels = 32 * random.integers(-900, 900, 200), random.integers(0, 32 * 1024, (200, 3)) / 1024
    near, far = from_eye_in(order, np.r_[origins, origins - 96], np.r_[voxels, voxels + 96]).reshape(2, -1, 3)
    assert (near == far).all()
    exact = (origins[:, None] - 256 + voxels - (-77.7, 0.123, 101.01)) * 0.3
    assert near == pytest.approx(exact, rel=1e-6, abs=1e-4)
