"""One scattered copy, as a game sees it."""

from dataclasses import dataclass, field, replace

import numpy as np
import pygfx as gfx
import pylinalg as la
from numpy.typing import NDArray

from tussock.engine.colliders.component import Collider
from tussock.engine.edits.removals import Rows
from tussock.engine.geo.mesh_base import single_instance
from tussock.engine.geo.shader_set import GeoContext
from tussock.engine.gpu.scene import hook_space
from tussock.engine.props.fitting import scaled, shape_of, uprooted
from tussock.engine.render.coat import GeneratedObject
from tussock.engine.settings import Material, Scatter
from tussock.engine.shapes import Floats


@dataclass(frozen=True)
class PropOrigin:
    """What it takes to remove a prop, or to draw it again, after its chunk has gone."""

    copy: Rows
    """One row of `COPY`."""
    salt: int
    axis: int
    """The axis that its ground faces most."""
    root: Floats
    """Its position, exact across that axis."""
    turn: Floats
    material: Material
    context: GeoContext


@dataclass(frozen=True)
class Prop:
    """One tree, rock or other copy of a model that a `Scatter` has put on the ground.

    Get props from `Props.near` or from a `Hit`. Two are equal when their ids are. To topple one, remove it
    and make an entity of `Transform(prop.position, prop.make_object(), prop.rotation)`,
    `prop.make_collider()` and a `RigidBody`.

    Attributes:
        id: A unique number, which is the same in every run and at every distance. It changes with the seed,
            the material's name, and the Scatter's `density` and place in its list.
        position: Where the model's origin stands, in metres.
        scale: Its size, as a multiple of the model's.
        heading: The degrees that it is turned about its own y axis, anticlockwise from above.
        material: The name of the material that it grows on.
        geoshader: The `Scatter` that it belongs to.
    """

    id: int
    position: NDArray[np.float64] = field(compare=False)
    scale: float = field(compare=False)
    heading: float = field(compare=False)
    material: str = field(compare=False)
    geoshader: Scatter = field(compare=False, repr=False)
    _origin: PropOrigin = field(compare=False, repr=False, kw_only=True)

    @property
    def rotation(self) -> NDArray[np.float64]:
        """Its heading and its lean together, as a quaternion (x, y, z, w)."""
        return np.asarray(la.quat_from_mat(self._origin.turn, dtype=float))

    def make_object(self) -> gfx.WorldObject:
        """A pygfx object that looks like this prop, but does not sway.

        Put it in a `Transform` with the prop's `position` and `rotation`.
        """
        origin, root = self._origin, hook_space(self.position)
        material = origin.material.replace(geoshader=self.geoshader.replace(sway=0))
        record = origin.copy["record"][0]
        context = replace(origin.context, vertical=origin.context.vertical.moved(root - self.position))
        grown = GeneratedObject(
            lambda resources: single_instance(resources, material, context, record, root), material
        )
        # It grows where the prop stands, since its tint depends on that, and is brought back to the origin.
        grown.local.rotation = back = la.quat_inv(self.rotation)
        grown.local.position = la.vec_transform_quat(-root, back, dtype=float)
        group = gfx.Group(name="prop").add(grown)
        group.local.position, group.local.rotation, group.cast_shadow = self.position, self.rotation, True
        return group

    def make_collider(self) -> Collider:
        """A `Collider` of the prop's solid shape, for that Transform. A trunk is cut off at the ground."""
        return Collider(scaled(uprooted(shape_of(self.geoshader)), self.scale))
