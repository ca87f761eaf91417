"""What a World checks before it runs systems or takes an attribute, and what it does when a frame fails."""

import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import TypeGuard

from tussock.engine.ecs.app import App
from tussock.engine.errors import Error
from tussock.engine.gpu.loss import reporting_loss
from tussock.engine.gpu.private import EffectPass
from tussock.engine.gpu.resources import Resources
from tussock.engine.saves.file import SaveFile
from tussock.engine.settings import Config
from tussock.engine.settings.config import QUALITY_KEYS
from tussock.engine.threads import LOCK, locked
from tussock.systems.saves import rescue

_PARTS = frozenset({"config", "scene", "camera", "sun", "ambient", "terrain", "input", "hud"})
_LIVE_SETTINGS = {
    "sky": "To move the sun, set world.time_of_day.",
    "materials": "To change one, call world.set_material or world.set_params.",
    **dict.fromkeys(QUALITY_KEYS, "Or call world.set_quality."),
}


@contextmanager
def guarded(app: App, file: SaveFile | None) -> Iterator[App]:
    """Makes a world the current one. If anything in the block fails, the edits are saved first."""
    LOCK.refuse_if_forked()
    app.context.check_open()
    app.context.enter()
    try:
        with reporting_loss():
            yield app
    except BaseException as error:
        if file is not None and not app.context.closed:
            locked(rescue)(file, error)
        raise


@contextmanager
def running(app: App, file: SaveFile | None) -> Iterator[App]:
    """As `guarded`, for a block that runs systems: it holds the engine's lock, and shaders are compiled."""
    with LOCK, guarded(app, file):
        for _ in app[Resources].compile_pending():
            pass
        yield app


def check_assignment(world_class: type, name: str, value: object, *, is_set: bool) -> None:
    """Refuses or warns of an assignment to a World that the engine would silently ignore."""
    if name in _PARTS and is_set:
        raise Error(f"World.{name} cannot be replaced. Change the one that is there, or make another World.")
    is_setting = name in Config.model_fields and name not in _PARTS and not hasattr(world_class, name)
    if is_setting and (name != "water" or isinstance(value, str)):
        cure = f"Make the World with Config({name}=...). {_LIVE_SETTINGS.get(name, '')}"
        warnings.warn(f"Assigning world.{name} does not change the world. {cure}".strip(), stacklevel=3)


def is_effect_list(value: object) -> TypeGuard[Sequence[EffectPass]]:
    """A game may keep something else of its own as `world.effects`, which the renderer then ignores."""
    return isinstance(value, list | tuple) and all(isinstance(each, EffectPass) for each in value)
