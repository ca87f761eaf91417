"""Makes the changed copies of settings that `World.set_params`, `set_material` and `set_quality` need."""

from collections.abc import Mapping, Sequence

from tussock.engine.errors import ConfigError, Error
from tussock.engine.settings import BaseGeoShader, Config, GeoShader, Material
from tussock.engine.settings.config import QUALITY_KEYS
from tussock.engine.settings.mistakes import show, unknown


def with_params(
    configured: Sequence[Material],
    live: Sequence[Material],
    target: str | BaseGeoShader,
    values: Mapping[str, object],
) -> list[Material]:
    """The `live` materials, with `values` set on the geoshaders that `target` picks.

    `target` is a material's name, or a geoshader object from the Config. Earlier calls have replaced the live
    geoshaders with copies, so the object is looked for in the `configured` materials.
    """
    if not isinstance(target, str | BaseGeoShader):
        raise Error(f"set_params: expected a geoshader or a material's name, got {show(target)}.")
    unused, known = set(values), set[str]()

    def changed(given: BaseGeoShader, now: BaseGeoShader, material: str) -> BaseGeoShader:
        if target is not given and target != material:
            return now
        keys = set(now.params if isinstance(now, GeoShader) else type(now).model_fields)
        mine = {key: value for key, value in values.items() if key in keys}
        known.update(keys)
        unused.difference_update(mine)
        return (
            now.replace(params={**now.params, **mine}) if isinstance(now, GeoShader) else now.replace(**mine)
        )

    materials = [
        now.replace(
            geoshader=[
                changed(*pair, now.name) for pair in zip(given.geoshaders, now.geoshaders, strict=True)
            ]
        )
        for given, now in zip(configured, live, strict=True)
    ]
    if unused and not known:
        raise Error(
            f"set_params: {target!r} is no geoshader of this world, and no material that carries one."
        )
    if unused:
        raise Error(f"set_params: {unknown(min(unused), known, 'parameter')}")
    return materials


def with_material(materials: Sequence[Material], name: object, keys: Mapping[str, object]) -> list[Material]:
    """`materials`, with `keys` changed in the one called `name`. New `params` are merged with the old."""
    names, name = [each.name for each in materials], getattr(name, "name", name)
    if not isinstance(name, str) or name not in names:
        raise Error(f"set_material: {unknown(name, names, 'material')}")
    if "name" in keys:
        raise Error("set_material: a material keeps its name, since edits and saves go by it.")
    old = materials[names.index(name)]
    if isinstance(params := keys.get("params"), Mapping):
        keys = {**keys, "params": {**old.params, **params}}
    return [old.replace(**keys) if each is old else each for each in materials]


def with_quality(config: Config, keys: Mapping[str, object]) -> Config:
    """A copy of `config` with some of its quality keys changed."""
    for key in keys:
        if key not in QUALITY_KEYS:
            raise ConfigError(f"set_quality: {unknown(key, QUALITY_KEYS, 'key')}")
    # Default materials would otherwise be made anew, and `set_params` knows a geoshader by its identity.
    return config.replace(materials=config.materials, **keys)
