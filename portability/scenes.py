"""Plays the demos briefly and without a window, as any kind of adapter would get them.

`python -m portability.scenes SCENE ADAPTER` plays one.
"""

import dataclasses
import runpy
import sys
import tempfile
from collections.abc import Iterator
from contextlib import chdir, contextmanager
from importlib import import_module
from pathlib import Path
from unittest import mock

import tussock as tk
from tussock.commands import bundled
from tussock.commands.new import write_game
from tussock.engine.gpu.device import get_gpu
from tussock.engine.render.renderer import WorldRenderer
from tussock.engine.settings import PRESETS
from tussock.engine.window.screen import DEBUG_VIEWS
from tussock.play import instead_of_window

ADAPTERS = {
    "software-counted": (True, True),
    "software-uncounted": (True, False),
    "hardware-counted": (False, True),
    "hardware-uncounted": (False, False),
}
"""The values of `Gpu.software` and `Gpu.has_draw_count`."""
_SIZE = 160, 90


def names() -> list[str]:
    """The demo world on each preset, the bundled demos, and the game that `tussock new` writes."""
    return [*PRESETS, *bundled.names(), "starter"]


def play(scene: str, adapter: str) -> None:
    """Runs a scene, in a folder of its own for what it saves."""
    with tempfile.TemporaryDirectory() as folder, chdir(folder), _shrunk(), _posing_as(adapter):
        before = instead_of_window.set(_inspect if scene in PRESETS else _visit)
        try:
            _start(scene)
        finally:
            instead_of_window.reset(before)


def _start(scene: str) -> None:
    if scene in PRESETS:
        with tk.World(tk.Config(preset=scene, terrain=tk.Landscape(edition=2), lod="error")) as world:
            world.run()
    elif scene == "starter":
        write_game(Path("game"))
        with mock.patch.object(sys, "argv", ["main.py"]):
            runpy.run_path("game/main.py", run_name="__main__")
    else:
        import_module(f"tussock.demos.{scene}").main()


@contextmanager
def _shrunk() -> Iterator[None]:
    """A short view and a small picture save time, and no shader's text depends on either."""
    near = {
        name: dataclasses.replace(preset, view_distance=64, horizon_distance=512)
        for name, preset in PRESETS.items()
    }
    with (
        mock.patch.dict(PRESETS, near),
        mock.patch("tussock.world.checked_size", lambda *_: _SIZE),
    ):
        yield


@contextmanager
def _posing_as(adapter: str) -> Iterator[None]:
    """Changes the one Gpu in place, so that every module which asks for it gets the same answer."""
    software, counted = ADAPTERS[adapter]
    with mock.patch.dict(vars(get_gpu()), software=software, has_draw_count=counted):
        yield


def _visit(world: tk.World) -> None:
    """Does what a player would, since some shaders are compiled only when they are first needed."""
    world._app[WorldRenderer].expect_fades()  # As a window does.
    world.hud.show("Tussock", at="bottom_right")
    world.step(0.25)
    world.settle()
    x, _, z = world.camera.world.position
    world.terrain.dig(tk.Sphere(world.camera.world.position - (0, 2, 0), 2 * world.config.voxel_size))
    world.terrain.height(x, z)
    for _ in range(3):
        world.step(0.25)
    world.settle()
    world.screenshot()


def _inspect(world: tk.World) -> None:
    """Also uses the shaders that no demo reaches by itself: the debug views, and that of `mesh_volume`."""
    _visit(world)
    tk.mesh_volume([[[1.0]]])
    for views in [*([view] for view in DEBUG_VIEWS), DEBUG_VIEWS]:
        world.debug = views
        world.step()
        world.screenshot()


def main(scene: str, adapter: str) -> None:
    """Here the draws are real, so a device without counted ones cannot pose as having them."""
    play(scene, adapter if get_gpu().has_draw_count else adapter.replace("-counted", "-uncounted"))


if __name__ == "__main__":
    main(*sys.argv[1:])
