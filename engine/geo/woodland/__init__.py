"""The built-in models of a wood, with their textures. Each is generated when it is first asked for.

A model comes in `FORMS` forms. They differ in where their vertices lie and share their triangles, so one
draw call serves them all.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

from tussock.engine.geo.woodland import broadleaves, conifers, debris, undergrowth
from tussock.engine.settings import Model
from tussock.engine.shapes import Capsule, Shape

FORMS = 3


@dataclass(frozen=True)
class Species:
    make: Callable[[int], tuple[Model, ...]]
    """Gives the levels of detail of one form, the finest first."""
    collider: Shape | None = None
    """A collider that suits every form. Undergrowth has none here, and one is fitted to its mesh."""
    is_tree: bool = False
    """Whether the model's last level of detail is an impostor."""
    casts_shadow: bool = True

    @property
    def is_undergrowth(self) -> bool:
        return self.collider is None


def _tree(make: Callable[[int], tuple[Model, ...]], radius: float, height: float) -> Species:
    return Species(make, Capsule((0, -0.5, 0), (0, height, 0), radius), is_tree=True)


SPECIES = {
    "spruce": _tree(conifers.spruce, 0.29, 10),
    "pine": _tree(conifers.pine, 0.28, 10),
    "birch": _tree(broadleaves.birch, 0.18, 7),
    "oak": _tree(broadleaves.oak, 0.5, 4.5),
    "shrub": Species(undergrowth.shrub),
    "fern": Species(undergrowth.fern),
    "sedge": Species(undergrowth.sedge, casts_shadow=False),
    "log": Species(debris.log, debris.LOG),
    "boulder": Species(debris.boulder, debris.BOULDER),
}


@cache
def forms_of(name: str) -> tuple[tuple[Model, ...], ...]:
    """For each form, its levels of detail."""
    return tuple(SPECIES[name].make(form) for form in range(FORMS))
