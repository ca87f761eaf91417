"""The private names that the engine relies on in pygfx, wgpu, rendercanvas and esper."""

import re
from contextlib import closing
from pathlib import Path

import esper
import numpy as np
import pygfx as gfx
import pytest
import wgpu
from calls import Call
from PIL import ImageFont
from rendercanvas.offscreen import RenderCanvas

from tussock.engine.ecs.context import EsperContext, esper_processors, skip_in_this_process
from tussock.engine.gpu import native, private
from tussock.engine.gpu.device import get_gpu

ROOT = Path(__file__).resolve().parent.parent


@pytest.fixture
def renderer():
    get_gpu()
    target = gfx.Texture(dim=2, size=(8, 6, 1), format="rgba8unorm")
    return private.Renderer(target, pixel_scale=1, ppaa="none", enable_events=False)


def red_scene():
    return gfx.Scene().add(gfx.Background.from_color("#ff0000"))


def test_a_buffer_maps_by_polling_alone():
    device = get_gpu().device
    buffer = device.create_buffer(size=4, usage="MAP_READ|COPY_DST")
    device.queue.write_buffer(buffer, 0, b"abcd")
    device.queue.submit([])
    mapping, fence = native.Mapping(device, buffer), native.Fence(device)
    fence.wait()
    assert native.Signal.is_set.fget(mapping) and mapping.take(3).tobytes() == b"abc"
    assert native.Mapping(device, buffer).take(4).tobytes() == b"abcd"


def test_drawn_objects_are_sorted_hidden_and_given_the_pass(renderer):
    log = []

    class Noted(private.Drawn):
        def draw(self, encoder):
            assert isinstance(encoder, wgpu.GPURenderPassEncoder)
            log.append(self.name)

    def before(stage):
        assert stage.size == (8, 6) and len(stage.lights["directional_lights"]) == 1
        assert len(stage.drawn) == 2 and stage.shadow_casters == [box]
        colors, depth = stage.attachments()
        formats = [each["view"].texture.format for each in (*colors, depth)]
        assert formats == [private.COLOR_FORMAT, private.DEPTH_FORMAT]
        assert stage.depth is depth["view"].texture
        log.append("before")
        return renderer.device.create_command_encoder().finish()

    hidden, box = Noted("hidden", 2000), gfx.Mesh(gfx.box_geometry(), gfx.MeshBasicMaterial())
    hidden.visible, box.cast_shadow = False, True
    renderer.before_passes = before
    renderer.over_picture = lambda view: log.append(view.texture.format) or []
    scene = gfx.Scene().add(Noted("late", 2500), Noted("early", 2000), hidden, box, gfx.DirectionalLight())
    renderer.render(scene, gfx.PerspectiveCamera())
    assert log == ["before", "early", "late", private.COLOR_FORMAT]


def test_casters_are_drawn_into_a_depth_map_of_ours(renderer):
    device, box = renderer.device, gfx.Mesh(gfx.box_geometry(), gfx.MeshBasicMaterial())
    box.local.z = 0.75
    renderer.render(gfx.Scene().add(box), gfx.PerspectiveCamera())
    matrix = device.create_buffer_with_data(data=np.eye(4, dtype=np.float32), usage="UNIFORM")
    depth = device.create_texture(size=(64, 64, 1), format="depth32float", usage="RENDER_ATTACHMENT|COPY_SRC")
    target = {"depth_clear_value": 1.0, "depth_load_op": "clear", "depth_store_op": "store"}
    encoder = device.create_command_encoder()
    drawing = encoder.begin_render_pass(
        color_attachments=[], depth_stencil_attachment={"view": depth.create_view(), **target}
    )
    private.draw_casters(device, drawing, private.caster_group(device, matrix), [box])
    drawing.end()
    device.queue.submit([encoder.finish()])
    read = device.queue.read_texture({"texture": depth}, {"bytes_per_row": 256}, depth.size)
    depths = np.frombuffer(read, np.float32).reshape(64, 64)
    assert (depths[32, 32], depths[0, 0]) == pytest.approx((0.25, 1), abs=0.01)


def test_a_renderer_moves_between_targets(renderer):
    texture, canvas, camera = renderer.target, RenderCanvas(size=(5, 3)), gfx.PerspectiveCamera()
    renderer.retarget(canvas)
    renderer.withholds = True
    renderer.render(red_scene(), camera)
    assert canvas.draw() is None and (renderer.snapshot() == (255, 0, 0, 255)).all()
    renderer.withholds = False
    renderer.render(red_scene(), camera)
    assert np.array_equal(canvas.draw(), np.full((3, 5, 4), (255, 0, 0, 255)))
    renderer.retarget(texture)
    canvas.close()
    renderer.render(red_scene(), camera)
    assert renderer.snapshot().shape == (6, 8, 4)


def test_a_frame_is_one_submission_and_follows_a_resize(renderer, monkeypatch):
    canvas, queue, submissions = RenderCanvas(size=(5, 3)), type(renderer.device.queue), []
    submit = queue.submit
    monkeypatch.setattr(queue, "submit", lambda *args: submissions.append(submit(*args)))
    renderer.retarget(canvas)
    for width in (5, 9):
        canvas.set_logical_size(width, 3)
        canvas.draw()
        submissions.clear()
        renderer.render(red_scene(), gfx.PerspectiveCamera())
        assert len(submissions) == 1
        assert np.array_equal(canvas.draw(), np.full((3, width, 4), (255, 0, 0, 255)))


def test_a_canvas_is_driven_without_its_loop():
    canvas, log = RenderCanvas(), []
    canvas.get_context("bitmap")
    canvas.request_draw(lambda: log.append("drawn"))
    canvas.add_event_handler(lambda event: log.append(event["key"]), "key_down")
    canvas.submit_event({"event_type": "key_down", "key": "w"})
    private.process_events(canvas)
    with private.draw_callback_suspended(canvas):
        canvas.force_draw()
    assert log == ["w"]
    canvas.force_draw()
    assert log == ["w", "drawn"] and private.glfw_handle(canvas) is None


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
    assert {path.name for path in sources if insides.search(path.read_text("utf-8"))} == {
        "native.py",
        "private.py",
    }
