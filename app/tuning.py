"""Works out the materials that `World.set_params` asks for."""

from collections.abc import Mapping, Sequence

from tussock.engine.errors import Error
from tussock.engine.settings import BaseGeoShader, GeoShader, Material
from tussock.engine.settings.mistakes import show, unknown


def retuned(
    configured: Sequence[Material],
    live: Sequence[Material],
    target: str | BaseGeoShader,
    values: Mapping[str, object],
) -> list[Material]:
    """The `live` materials with new values. `target` is found among the `configured` ones."""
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
