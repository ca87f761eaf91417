"""A shape as a setting: the object itself, or a table of its kind and its arguments."""

from collections.abc import Mapping

from tussock.engine.errors import ConfigError, Error
from tussock.engine.settings.checks import choice, flag
from tussock.engine.settings.mistakes import at, show
from tussock.engine.shapes import Box, Capsule, Shape, Sphere

_KINDS = {"sphere": Sphere, "box": Box, "capsule": Capsule}


def flag_or_shape(value: object) -> bool | Shape:
    if isinstance(value, Shape):
        return value
    if not isinstance(value, Mapping):
        try:
            return flag(value)
        except ConfigError:
            raise ConfigError(
                f"expected true, false, a Sphere, a Box or a Capsule, got {show(value)}."
            ) from None
    keys = dict(value)
    with at("kind"):
        kind = _KINDS[choice(*_KINDS)(keys.pop("kind", None))]
    if keys.keys() != kind.__annotations__.keys():
        raise ConfigError(
            f"a {kind.__name__} needs these keys and no others: {', '.join(kind.__annotations__)}."
        )
    try:
        shape: Shape = kind(**keys)
    except Error as error:
        raise ConfigError(str(error)) from None
    return shape
