"""The materials of a world whose settings name none."""

from tussock.engine.settings.materials import Material
from tussock.engine.settings.terrain import TerrainSource


def default_materials(terrain: TerrainSource) -> tuple[Material, ...]:
    """Materials that suit `terrain`."""
    return (Material("ground"),)
