"""The private names that the engine relies on in pygfx, wgpu, rendercanvas and esper."""

import gc
import re
from contextlib import closing

import esper
import numpy as np
import pygfx as gfx
import pytest
import wgpu
from calls import Call
from paths import ROOT
from PIL import ImageFont
from rendercanvas.offscreen import RenderCanvas

from tussock.engine.ecs.context import EsperContext, esper_processors, skip_in_this_process
from tussock.engine.gpu import native, private
from tussock.engine.gpu.device import get_gpu
from tussock.engine.gpu.private import pipelines as patching
from tussock.engine.gpu.shader import Commands
from tussock.engine.render.screen_pass import attachment
from tussock.engine.window import native as window


def test_a_buffer_maps_by_polling_alone():
    device = get_gpu().device
    buffer = device.create_buffer(size=4, usage="MAP_READ|COPY_DST")
    device.queue.write_buffer(buffer, 0, b"abcd")
    device.queue.submit([])
    mapping, fence = native.BufferMapping(device, buffer), native.Fence(device)
    fence.wait()
    assert native.Signal.is_set.fget(mapping) and mapping.take(3).tobytes() == b"abc"
    assert native.BufferMapping(device, buffer).take(4).tobytes() == b"abcd"


FILL = """
@group(0) @binding(0) var<uniform> shade: vec4f;
@vertex fn place(@location(0) at: vec2f) -> @builtin(position) vec4f { return vec4f(at, 0.0, 1.0); }
@fragment fn color() -> @location(0) vec4f { return shade; }
"""


def recorded_fill(device):
    """Calls that cover a target in (0.2, 0.4, 0.6, 1). Nothing else holds the objects that they use."""
    module, make = device.create_shader_module(code=FILL), device.create_buffer_with_data
    corners = {"array_stride": 8, "attributes": [{"format": "float32x2", "offset": 0, "shader_location": 0}]}
    pipeline = device.create_render_pipeline(
        layout="auto",
        vertex={"module": module, "buffers": [corners]},
        fragment={"module": module, "targets": [{"format": "rgba8unorm"}]},
    )
    shade = device.create_buffer(size=16, usage="UNIFORM|COPY_DST")
    native.write_buffer(device, shade, 0, np.float32([0.2, 0.4, 0.6, 1]))
    entries = [{"binding": 0, "resource": {"buffer": shade}}]
    recording = native.Recording()
    recording.set_pipeline(pipeline)
    recording.set_bind_group(
        0, device.create_bind_group(layout=pipeline.get_bind_group_layout(0), entries=entries)
    )
    recording.set_vertex_buffer(0, make(data=np.float32([-1, -1, 3, -1, -1, 3]), usage="VERTEX"))
    recording.set_index_buffer(make(data=np.uint32([0, 1, 2]), usage="INDEX"), "uint32")
    recording.draw_indexed_indirect(make(data=np.uint32([3, 1, 0, 0, 0]), usage="INDIRECT"), 0)
    return recording


def test_a_recording_draws_in_each_pass_that_repeats_it():
    device = get_gpu().device
    recording = recorded_fill(device)
    gc.collect()
    for _ in range(2):
        target = device.create_texture(
            size=(1, 1, 1), format="rgba8unorm", usage="RENDER_ATTACHMENT|COPY_SRC"
        )
        with (commands := Commands(device)).render("", [attachment(target.create_view())], None) as encoder:
            recording.replay(encoder)
        commands.submit()
        pixel = device.queue.read_texture({"texture": target}, {"bytes_per_row": 256}, (1, 1, 1))
        assert [*pixel[:4]] == [51, 102, 153, 255]


def test_a_mistake_in_a_direct_pass_is_raised_when_the_commands_finish():
    device = get_gpu().device
    target = device.create_texture(size=(1, 1, 1), format="r8unorm", usage="RENDER_ATTACHMENT")
    with (commands := Commands(device)).render("", [attachment(target.create_view())], None) as encoder:
        recorded_fill(device).replay(encoder)
    with pytest.raises(wgpu.GPUValidationError, match="(?i)format"):
        commands.submit()


def test_steady_antialiasing_gives_the_picture_that_pygfx_gives():
    device, usage = get_gpu().device, "RENDER_ATTACHMENT|TEXTURE_BINDING|COPY_SRC|COPY_DST"
    source, target = (device.create_texture(size=(64, 16, 1), format="rgba8unorm", usage=usage) for _ in "ab")
    stairs = np.repeat(255 * np.uint8(np.arange(64) > 4 * np.arange(16)[:, None]), 4)
    device.queue.write_texture({"texture": source}, stairs, {"bytes_per_row": 256}, source.size)
    smoothing, views, pictures = (
        private.CachedDDAAPass(),
        (source.create_view(), None, target.create_view()),
        [],
    )
    for _ in range(2):  # The first time is pygfx's own.
        smoothing.render((commands := Commands(device)).encoder, *views)
        commands.submit()
        pictures.append(
            bytes(device.queue.read_texture({"texture": target}, {"bytes_per_row": 256}, target.size))
        )
    assert pictures[0] == pictures[1] != stairs.tobytes()


@pytest.mark.parametrize("received", [False, True])
def test_pygfx_aims_its_own_shadow_cameras_only_if_something_receives_them(received):
    lamp, mesh = gfx.PointLight(cast_shadow=True), gfx.Mesh(gfx.box_geometry(), gfx.MeshPhongMaterial())
    lamp.local.position, mesh.receive_shadow = (1, 2, 3), received
    gathered(lamp, mesh)
    assert (tuple(lamp.shadow.camera.local.position) == (1, 2, 3)) == received


def gathered(*things):
    get_gpu()
    return private.SceneGatherer().gather(gfx.Scene().add(*things), gfx.PerspectiveCamera(), (8, 6), (8, 6))


def test_objects_are_sorted_hidden_and_told_apart():
    late, early, hidden = (private.SelfDrawn("ours", queue) for queue in (2500, 2000, 2000))
    kinds = gfx.MeshBasicMaterial, gfx.MeshPhongMaterial
    unlit, lit = (gfx.Mesh(gfx.box_geometry(), kind(render_queue=2100 + n)) for n, kind in enumerate(kinds))
    hidden.visible, unlit.cast_shadow = False, True
    scene = gathered(late, early, hidden, lit, unlit, gfx.DirectionalLight())
    assert scene.objects == [early, unlit, lit, late] and scene.self_drawn == [early, late]
    assert (scene.casters, scene.lit_meshes, len(scene.lights["directional_lights"])) == ([unlit], [lit], 1)


@pytest.mark.parametrize("kind", ["Standard", "Physical", "Phong", "Toon"])
def test_the_mesh_shader_has_each_line_that_we_add_to(kind):
    mesh = gfx.Mesh(gfx.box_geometry(), getattr(gfx, f"Mesh{kind}Material")())
    mesh.receive_shadow = True
    (pipelines,) = gathered(mesh, gfx.DirectionalLight(), gfx.PointLight(), gfx.SpotLight())._pipelines(mesh)
    lines = *patching._LIGHTING, patching._AMBIENT, patching._RESULT, patching._ALPHA_TEST, patching._TO_CLIP
    assert [line for line in lines if pipelines.wgpu_shader.count(line) != 1] == []
    assert len(patching._OWN_SHADOW.findall(pipelines.wgpu_shader)) == 3
    assert (patching._REFLECTION in patching._lit(pipelines.wgpu_shader, True)) == (
        kind in ("Standard", "Physical")
    )


@pytest.mark.parametrize("kind", ["mesh", "line"])
def test_casters_are_drawn_into_a_depth_map_of_ours(kind):
    ends = gfx.Geometry(positions=np.float32([(-0.5, -0.015, -0.5), (0.5, -0.015, -0.5)]))
    mesh, line = gfx.Mesh(gfx.box_geometry(), gfx.MeshBasicMaterial()), gfx.Line(ends, gfx.LineMaterial())
    device, box = get_gpu().device, mesh if kind == "mesh" else line
    box.local.z, box.cast_shadow = 0.75, True
    matrix = device.create_buffer_with_data(data=np.eye(4, dtype=np.float32), usage="UNIFORM")
    depth = device.create_texture(size=(64, 64, 1), format="depth32float", usage="RENDER_ATTACHMENT|COPY_SRC")
    target = {"depth_clear_value": 1.0, "depth_load_op": "clear", "depth_store_op": "store"}
    scene, encoder = gathered(box), device.create_command_encoder()
    drawing = encoder.begin_render_pass(
        color_attachments=[], depth_stencil_attachment={"view": depth.create_view(), **target}
    )
    scene.draw_casters(drawing, private.light_matrix(matrix))
    drawing.end()
    device.queue.submit([encoder.finish()])
    read = device.queue.read_texture({"texture": depth}, {"bytes_per_row": 256}, depth.size)
    depths = np.frombuffer(read, np.float32).reshape(64, 64)
    assert (depths[32, 32], depths[0, 0]) == pytest.approx((0.25, 1), abs=0.01)


def test_a_canvas_is_driven_without_its_loop():
    canvas, log = RenderCanvas(), []
    canvas.get_context("bitmap")
    canvas.request_draw(lambda: log.append("drawn"))
    canvas.add_event_handler(lambda event: log.append(event["key"]), "key_down")
    canvas.submit_event({"event_type": "key_down", "key": "w"})
    window.process_events(canvas)
    with window.draw_callback_suspended(canvas):
        canvas.force_draw()
    assert log == ["w"]
    canvas.force_draw()
    assert log == ["w", "drawn"] and window.glfw_handle(canvas) is None


def test_esper_lists_its_processors_and_counts_components_in_any_world():
    with closing(context := EsperContext()):
        first, second = Call(lambda _: skip_in_this_process({id(second)})), Call((log := []).append)
        esper.add_processor(second)
        esper.add_processor(first, priority=1)
        esper.process("skipped")
        assert esper_processors() == [first, second] and not log
        esper.clear_database()
        esper.create_entity(1, "a")
        esper.create_entity(2)
        esper.switch_world("default")
        assert (context.count(int), context.count(int, str), context.count(float)) == (2, 1, 0)


def test_the_font_is_there():
    assert ImageFont.truetype(private.font_file(), 20).getlength("Tussock") > 50


def test_no_other_module_imports_the_libraries_insides():
    insides = re.compile(r"(?:from|import) (?:pygfx\.renderers|wgpu[\w.]*\._|rendercanvas\.(?:base|core))")
    sources = [
        path for folder in ("app", "demos", "engine", "systems") for path in (ROOT / folder).rglob("*.py")
    ]
    found = [path for path in sources if insides.search(path.read_text("utf-8"))]
    assert {path.name for path in found if path.parent.name not in ("native", "private")} == {"native.py"}


@pytest.mark.parametrize(
    "text",
    ["uintptr_t", "char []", "uint8_t *", "WGPUChainedStruct * ", "WGPUCommandBuffer[]", "WGPUFeatureName[]"],
)
def test_the_shortcut_gives_the_types_that_cffi_would_parse(text):
    native.shortcut_type_lookups()
    parser = native.type_lookups.ffi._parser
    assert parser.parse_type(text) == parser.parse_type_and_quals(text)[0]
