"""The system that hands each frame's input to the panel, the brush or the camera."""

import esper
import numpy as np

import tussock as tk
from tussock.demos.editor.brush import TOOLS, Brush
from tussock.demos.editor.camera import REACH, OrbitCamera
from tussock.demos.editor.drag import Drag
from tussock.demos.editor.outline import Outline
from tussock.demos.editor.panel import Panel
from tussock.demos.editor.tools import KINDS

_KEYS = """right button: orbit
middle button, WASD: pan
wheel: zoom
[ ] size  ·  - = strength
M material
Z undo  ·  Y redo
Escape saves and quits"""


class Sculpt(esper.Processor):
    """During a drag, the camera, the panel and the keys wait."""

    def __init__(self, world: tk.World, camera: OrbitCamera) -> None:
        self._world, self._camera = world, camera
        self.brush = Brush(world.config)
        self.panel, self.outline = Panel(world, self.brush), Outline(world)
        self._drag: Drag | None = None
        self._aimed: object = None
        world.hud.show(_KEYS, at="top_right", size=12)

    def process(self, dt: float) -> None:
        keys, on_panel = self._world.input, False
        if self._drag is not None:
            # Between two slow frames the button can come up and go down again.
            if not keys.pressed("mouse_left"):
                self._drag.advance(keys.pointer, dt if keys.held("mouse_left") else 0)
            if keys.pressed("mouse_left") or not keys.held("mouse_left"):
                self._drag.finish()
                self._drag = None
        if self._drag is None:
            self._shortcuts()
            self._camera.steer(dt)
            on_panel = self.panel.take_pointer()
            if keys.pressed("mouse_left") and not on_panel:
                self._begin()
        self._aim(hidden=on_panel or keys.held("mouse_right") or keys.held("mouse_middle"))
        self.panel.show()
        self._world.hud.show(TOOLS[self.brush.tool], at="bottom", size=13)

    def _begin(self) -> None:
        world = self._world
        if hit := self._under_pointer():
            tool = KINDS[self.brush.tool](world.terrain, self.brush, world.input.held("shift"))
            self._drag = Drag(world, tool, hit.distance)

    def _shortcuts(self) -> None:
        keys, brush, terrain = self._world.input, self.brush, self._world.terrain
        for number, tool in enumerate(TOOLS, 1):
            if keys.pressed(str(number)):
                brush.tool = tool
        if step := keys.pressed("]") - keys.pressed("["):
            brush.resize(brush.radius * 2 ** (step / 3))
        if step := keys.pressed("=") - keys.pressed("-"):
            brush.set_strength(brush.strengths.get(brush.tool, 0) + step / 10)
        if keys.pressed("m"):
            brush.next_material(-1 if keys.held("shift") else 1)
        if keys.pressed("y") or (keys.pressed("z") and keys.held("shift")):
            terrain.redo()
        elif keys.pressed("z"):
            terrain.undo()

    def _aim(self, hidden: bool) -> None:
        """Far from the camera a ray waits for the GPU, so it is cast only after a change."""
        world, radius, drag = self._world, self.brush.radius, self._drag
        state = np.ravel(world.pointer_ray()).tolist(), world.terrain.revision, radius, hidden, drag
        if state != self._aimed:
            self._aimed = state
            self.outline.show(
                None if hidden else self._under_pointer(), radius, drag.tool.course if drag else ()
            )

    def _under_pointer(self) -> tk.Hit | None:
        world = self._world
        hit: tk.Hit | None = world.terrain.raycast(*world.pointer_ray(), REACH * world.config.voxel_size)
        return hit if hit and hit.distance > 0 else None
