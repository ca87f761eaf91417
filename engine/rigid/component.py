"""The component that makes a collider tumble, and the event of its collisions."""

from collections.abc import Callable
from dataclasses import dataclass, field, fields
from typing import TYPE_CHECKING, Any

from tussock.engine.ecs.components import vector
from tussock.engine.extras import PHYSICS
from tussock.engine.limits import check_number

_MOTION = ("velocity", "spin", "sleeping")


@dataclass(kw_only=True, eq=False)
class RigidBody:
    """Makes an entity with a `Transform` and a `Collider` fall, tumble and stack.

    It meets the ground, solid props and every collider. A mesh tumbles as its convex hull, and a shape may
    reach 100 m from its entity. It floats in flowing water if it is lighter than the water that it displaces.
    It holds still until its ground has loaded, and while it is more than about 4 km from the camera.

    Every argument is also an attribute. You may set those, or the Transform, at any time. Read them from the
    component each time, because the engine replaces their arrays.

    Args:
        mass: Kilograms, above 0.
        velocity: (x, y, z) in metres a second, and zero by default. Set it to throw the body.
        spin: The angular velocity about the world's axes, in radians a second. Zero by default.
        friction: 0 for ice, and about 1 for rubber. Of two surfaces, the lower value counts.
        bounce: The fraction of its speed that it keeps in a collision, from 0 to 1. The higher value counts.

    Attributes:
        sleeping: Whether it has come to rest. It wakes when it is touched or moved, or its ground is edited.

    Raises:
        Error: Rapier is not installed. Install Tussock's `physics` extra.
    """

    mass: float = 1.0
    # A plain default would be a class attribute, which would keep `__getattr__` from being called.
    velocity: Any = field(default_factory=lambda: (0.0, 0.0, 0.0))
    spin: Any = field(default_factory=lambda: (0.0, 0.0, 0.0))
    friction: float = 0.6
    bounce: float = 0.0
    sleeping: bool = field(default_factory=bool, init=False)

    def __post_init__(self) -> None:
        PHYSICS.require("RigidBody")
        self.mass = check_number("RigidBody.mass", self.mass, 1e-6, 1e12)
        self.velocity = vector("RigidBody.velocity", self.velocity)
        self.spin = vector("RigidBody.spin", self.spin)
        self.friction = check_number("RigidBody.friction", self.friction, 0, 100)
        self.bounce = check_number("RigidBody.bounce", self.bounce, 0, 1)

    # Reading the motion of every body in every step would take a fifth as long as the step itself. So those
    # fields are absent until the game reads one, and the simulation hears which bodies have been touched.

    def __setattr__(self, name: str, value: object) -> None:
        if touched := vars(self).get("_touched"):
            touched(self)
        vars(self)[name] = value

    if not TYPE_CHECKING:

        def __getattr__(self, name: str) -> Any:
            if name not in _MOTION or "_motion" not in vars(self):
                raise AttributeError(f"'RigidBody' object has no attribute {name!r}")
            self._touched(self)
            for key, value in zip(_MOTION, self._motion(), strict=True):
                vars(self).setdefault(key, value)
            return vars(self)[name]

    def __getstate__(self) -> dict[str, Any]:
        return {each.name: getattr(self, each.name) for each in fields(self)}

    def _attach(self, motion: Callable[[], tuple[object, ...]], touched: set["RigidBody"]) -> None:
        vars(self).update(_motion=motion, _touched=touched.add)
        touched.add(self)

    def _detach(self) -> None:
        state = self.__getstate__()
        vars(self).clear()
        vars(self).update(state)

    def _forget_motion(self) -> None:
        for name in _MOTION:
            vars(self).pop(name, None)


@dataclass(frozen=True)
class Collided:
    """Sent when a `RigidBody` hits something hard enough to change its speed by 0.5 m/s.

    Attributes:
        entity: The rigid body's entity.
        other: The entity that it hit, or None for the ground and for props.
        point: Where they touched, in metres.
        impulse: How hard, in newton seconds.
    """

    entity: int
    other: int | None
    point: tuple[float, ...]
    impulse: float
