"""A shape as a setting: the object itself, or a table of its kind and its arguments."""

from collections.abc import Mapping

from tussock.engine.errors import ConfigError, Error
from tussock.engine.settings.checks import choice, flag
from tussock.engine.settings.mistakes import at, show
from tussock.engine.shapes import Box, Capsule, Cylinder, Shape, Sphere

SHAPES = {"sphere": Sphere, "box": Box, "capsule": Capsule, "cylinder": Cylinder}


def flag_or_shape(value: object) -> bool | Shape:
    """The value of `Scatter.solid`."""
    if isinstance(value, Sphere | Box | Capsule):
        return value
    if not isinstance(value, Mapping):
        try:
            return flag(value)
        except ConfigError:
            raise ConfigError(
                f"expected true, false, a Sphere, a Box or a Capsule, got {show(value)}."
            ) from None
    return shape_from(value, "sphere", "box", "capsule")


def shape_from(table: Mapping[str, object], *kinds: str) -> Shape:
    """The shape that a table describes. Its `kind` must be one of `kinds`."""
    keys = dict(table)
    with at("kind"):
        kind = SHAPES[choice(*kinds)(keys.pop("kind", None))]
    needed = [key for key in kind.__annotations__ if key != "rotation"]
    if not set(needed) <= keys.keys() <= kind.__annotations__.keys():
        raise ConfigError(
            f"a {kind.__name__} needs these keys: {', '.join(needed)}. A Box may have a rotation."
        )
    try:
        shape: Shape = kind(**keys)
    except Error as error:
        raise ConfigError(str(error)) from None
    return shape
