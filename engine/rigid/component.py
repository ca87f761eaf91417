"""The component that makes a collider tumble, and the event of its collisions."""

from collections.abc import Callable
from dataclasses import dataclass, field, fields
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any

from tussock.engine.ecs.components import vector
from tussock.engine.errors import Error
from tussock.engine.limits import check_number

_MOTION = ("velocity", "spin", "sleeping")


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
    velocity: Any = field(default_factory=lambda: (0.0, 0.0, 0.0))
    spin: Any = field(default_factory=lambda: (0.0, 0.0, 0.0))
    friction: float = 0.6
    bounce: float = 0.0
    sleeping: bool = field(default_factory=bool, init=False)

    def __post_init__(self) -> None:
        require_rapier("RigidBody")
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
    """The rigid body `entity` has hit `other`, which is None for the ground and for props.

    `point` is in world metres, and `impulse` in newton seconds.
    """

    entity: int
    other: int | None
    point: tuple[float, ...]
    impulse: float
