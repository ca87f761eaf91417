"""The component that makes a collider tumble, and the event of its collisions."""

from dataclasses import dataclass, field
from importlib.util import find_spec
from typing import Any

from tussock.engine.ecs.components import vector
from tussock.engine.errors import Error
from tussock.engine.limits import check_number


def require_rapier(what: str) -> None:
    if find_spec("rapier3d") is None:
        raise Error(f'{what} needs Rapier. Install it with: pip install "rapier3d>=0.36.1,<0.37"')


@dataclass(kw_only=True, eq=False)
class RigidBody:
    """With a Transform and a Collider, the entity falls, tumbles, stacks and can be pushed.

    Attributes:
        mass: Kilograms.
        velocity: Metres a second. Set it to throw the body.
        spin: Radians a second, about the world's axes.
        friction: 0 for ice, and about 1 for rubber.
        bounce: The share of its speed that it keeps in a collision.
        sleeping: Whether it has come to rest. It wakes when it is touched, moved or undermined.
    """

    mass: float = 1.0
    velocity: Any = (0.0, 0.0, 0.0)
    spin: Any = (0.0, 0.0, 0.0)
    friction: float = 0.6
    bounce: float = 0.0
    sleeping: bool = field(default=False, init=False)

    def __post_init__(self) -> None:
        require_rapier("RigidBody")
        self.mass = check_number("RigidBody.mass", self.mass, 1e-6, 1e12)
        self.velocity = vector("RigidBody.velocity", self.velocity)
        self.spin = vector("RigidBody.spin", self.spin)
        self.friction = check_number("RigidBody.friction", self.friction, 0, 100)
        self.bounce = check_number("RigidBody.bounce", self.bounce, 0, 1)


@dataclass(frozen=True)
class Collided:
    """The rigid body `entity` has hit `other`, which is None for the ground and for props.

    `point` is in world metres, and `impulse` in newton seconds.
    """

    entity: int
    other: int | None
    point: tuple[float, ...]
    impulse: float
