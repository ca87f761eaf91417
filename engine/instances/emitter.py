"""A particle emitter, built as a subclass of Instances."""

import math
from collections import deque
from collections.abc import Mapping, Sequence
from numbers import Real
from typing import Any, Self

import esper
import numpy as np
from numpy.typing import ArrayLike, NDArray

from tussock.engine.ecs.components import Transform
from tussock.engine.gpu.wgsl import read
from tussock.engine.instances.builtin_shapes import clipping, puff
from tussock.engine.instances.component import MAX_GROUND_REACH, Instances, checked
from tussock.engine.instances.params import Option
from tussock.engine.settings import Color, ColorLike, linear, to_color
from tussock.engine.settings.checks import (
    Check,
    choice,
    flag,
    number,
    optional,
    positive,
    several,
    span,
    whole,
)
from tussock.engine.settings.field_types import is_list
from tussock.engine.settings.images import ImageLike
from tussock.engine.settings.mistakes import at

_PARTICLE = np.dtype(
    [
        ("position", "f4", 3),
        ("age", "f4"),
        ("velocity", "f4", 3),
        ("life", "f4"),
        ("turn", "f4"),
        ("seed", "u4"),
        ("resting", "u4"),
    ]
)
_KEYS = _BURSTS_A_STEP = 4
_ROOM_FOR_BURSTS = 2048
_MOST_WAITING = 256
_GROUND = (None, "die", "rest")


def _over_life(check: Check[float]) -> Check[tuple[float, ...]]:
    return lambda value: several(check, 1, _KEYS)(value) if is_list(value) else (check(value),)


def _colors(value: Any) -> tuple[Color, ...]:
    is_one = not isinstance(value, list | tuple) or all(isinstance(item, Real) for item in value)
    return (to_color(value),) if is_one else several(to_color, 1, _KEYS)(value)


def _life(value: object) -> tuple[float, float]:
    return span(positive(3600))(value if is_list(value) else (value, value))


def _padded(keys: Sequence[Any]) -> list[Any]:
    return [*keys, *[keys[-1]] * (_KEYS - len(keys))]


def _merged(*groups: Mapping[str, object]) -> dict[str, Any]:
    return {name: value for group in groups for name, value in group.items()}


class Emitter(Instances):
    """Gives off particles at the entity's `Transform`. They stay behind when it moves.

    The arguments from `rate` to `wrap` are also attributes that you may set at any time. `size`, `color` and
    `opacity` take one value, or up to four that a particle passes through evenly over its life. `snow`,
    `dust` and `clippings` make ready-made emitters, and take any of these arguments as changes.

    An Emitter is an `Instances`. In `read()`, a particle has a `position` and a `velocity`, and is alive
    while its `age` is less than its `life`.

    Args:
        rate: Particles a second.
        life: Seconds, or (shortest, longest).
        velocity: The velocity at birth, in metres a second.
        spread: Up to so many metres a second are added to that, in a random direction.
        area: The sides in metres of the box around the Transform in which particles are born.
        gravity: The downward acceleration in m/s².
        drag: How quickly particles take on the air's velocity, as a rate a second.
        wind: The air's speed in a wind of strength 1, in metres a second. It acts through `drag`.
        flutter: The speed of the eddies that sway each particle. It acts through `drag`.
        spin: About how many degrees a second particles tumble.
        size: Metres across a particle.
        color: A particle's colour.
        opacity: From 0 to 1.
        variation: How much particles differ in size and shade, from 0 to 1.
        glow: From 0 for particles that are lit, to 1 for those that shine by themselves.
        wrap: Whether particles that leave `area` come back on its other side, as weather should. Any roof
            then counts as ground.
        ground: "die" or "rest" for what a particle does on reaching the ground, or None to pass through it.
            The ground is known for at least 32 m around the Transform.
        count: The most particles alive at once, up to 2,796,202. Past it the oldest go, so give more if you
            will raise `rate`. By default `rate` times the longest `life`, plus 2,048.
        shape: As for `Instances`.
        texture: As for `Instances`.
        blend: As for `Instances`.
        cast_shadow: As for `Instances`.
    """

    rate = Option(number(0, 1e9))
    life = Option(_life)
    velocity = Option(several(number(-1e4, 1e4), 3, 3))
    spread = Option(number(0, 1e4))
    area = Option(several(number(0, 1e4), 3, 3))
    gravity = Option(number(-1e4, 1e4))
    drag = Option(number(0, 1e3))
    wind = Option(number(0, 1e3))
    flutter = Option(number(0, 1e3))
    spin = Option(number(0, 1e5))
    size = Option(_over_life(number(0, 1e3)))
    color = Option(_colors)
    opacity = Option(_over_life(number(0, 1)))
    variation = Option(number(0, 1))
    glow = Option(number(0, 1))
    wrap = Option(flag)

    def __init__(
        self,
        *,
        rate: float = 100.0,
        life: float | tuple[float, float] = 2.0,
        velocity: ArrayLike = (0, 5, 0),
        spread: float = 1.0,
        area: ArrayLike = (0, 0, 0),
        gravity: float = 9.81,
        drag: float = 0.0,
        wind: float = 4.0,
        flutter: float = 0.0,
        spin: float = 0.0,
        size: float | Sequence[float] = 0.1,
        color: ColorLike | Sequence[ColorLike] = "white",
        opacity: float | Sequence[float] = 1.0,
        variation: float = 0.0,
        glow: float = 0.0,
        wrap: bool = False,
        ground: str | None = None,
        count: int | None = None,
        shape: object = "points",
        texture: ImageLike | None = None,
        blend: bool = True,
        cast_shadow: bool = False,
    ) -> None:
        self.rate, self.life, self.area, self.wrap = rate, life, area, wrap
        self.velocity, self.spread, self.gravity, self.spin = velocity, spread, gravity, spin
        self.drag, self.wind, self.flutter = drag, wind, flutter
        self.size, self.color, self.opacity, self.variation, self.glow = size, color, opacity, variation, glow
        with at(type(self).__name__):
            ground = checked("ground", optional(choice("die", "rest")), ground)
        reach = float(np.clip(max(self.area[::2]) / 2 + 12, 32, MAX_GROUND_REACH)) if ground else 0.0
        self._bursts: deque[tuple[int, NDArray[np.float64] | None]] = deque(maxlen=_MOST_WAITING)
        self._first, self._owed = 0, 0.0
        params = {"ground": _GROUND.index(ground), "reach": reach, "first": 0, "born": 0}
        super().__init__(
            _PARTICLE,
            read("instances/emitter.wgsl"),
            count=math.ceil(self.rate * self.life[1]) + _ROOM_FOR_BURSTS if count is None else count,
            params={**self._settings(), **params, **{f"burst{n}": (0,) * 4 for n in range(_BURSTS_A_STEP)}},
            shape=shape,
            texture=texture,
            blend=blend,
            cast_shadow=cast_shadow,
            ground_reach=reach,
        )

    @classmethod
    def snow(cls, **changes: Any) -> Self:
        """Snow that falls all around the Transform. Keep that at the camera."""
        birth = dict(rate=4000, life=(4, 6), area=(36, 20, 36), velocity=(0, -1.2, 0), spread=0.3)
        motion = dict(gravity=2.4, drag=2, wind=2.5, flutter=0.6, wrap=True, ground="die")
        look = dict(size=0.065, opacity=(0, 1, 1, 0), variation=0.4, glow=0.15)
        return cls(**_merged(birth, motion, look, changes))

    @classmethod
    def dust(cls, **changes: Any) -> Self:
        """A cloud of earth, for a `burst` of about 40 where the ground was dug."""
        birth = dict(rate=0, life=(0.9, 2.2), area=(1.6, 0.8, 1.6), velocity=(0, 2.6, 0), spread=4.5)
        motion = dict(gravity=0.4, drag=2.6, wind=1.5, flutter=0.3, spin=25)
        look = dict(size=(0.5, 1.3, 1.8, 2.1), color=("#b89c74", "#dccbab"), opacity=(0.75, 0.4, 0.15, 0))
        form = dict(shape="quads", texture=puff(), variation=0.6)
        return cls(**_merged(birth, motion, look, form, changes))

    @classmethod
    def clippings(cls, **changes: Any) -> Self:
        """Bits of grass that fly up and settle, for a `burst` of about 100 where it was cut."""
        birth = dict(rate=0, life=(2, 3.5), area=(1.4, 0.3, 1.4), velocity=(0, 6, 0), spread=3.5)
        motion = dict(gravity=6, drag=2.5, wind=2, flutter=0.8, spin=500, ground="rest")
        look = dict(size=(0.26, 0.26, 0.26, 0), color=("#b5dd5e", "#d3d67a"), glow=0.12)
        form = dict(shape=clipping(), blend=False, variation=0.45)
        return cls(**_merged(birth, motion, look, form, changes))

    def burst(self, count: int) -> None:
        """Gives off `count` particles in the next step, from where the Transform is at this call.

        So one emitter can serve a whole game. Four places are served in a step, and up to 256 more wait.
        """
        with at(type(self).__name__):
            count = min(checked("burst", whole(0, 10**9), count), self.count)
        carriers = esper.get_components(Transform, type(self))
        place = next((transform.position.copy() for _, (transform, it) in carriers if it is self), None)
        if self._bursts and np.array_equal(self._bursts[-1][1], place):  # type: ignore[arg-type]
            count = min(count + self._bursts.pop()[0], self.count)
        if count:
            self._bursts.append((count, place))

    def before_step(self, dt: float, origin: NDArray[np.float64]) -> None:
        """Tells the GPU which particles are born in this step."""
        params, born = self.params, 0
        if self._stale:
            params.update(self._settings())
        if self._bursts or params[f"burst{_BURSTS_A_STEP - 1}"][3]:
            for slot in range(_BURSTS_A_STEP):
                count, place = self._bursts.popleft() if self._bursts else (0, None)
                born = min(born + count, self.count)
                params[f"burst{slot}"] = (*(np.zeros(3) if place is None else place - origin), born)
        steady, self._owed = divmod(self._owed + self.rate * dt, 1)
        born = min(born + int(steady), self.count)
        params["first"], params["born"] = self._first, born
        self._first = (self._first + born) % max(self.count, 1)

    def _settings(self) -> dict[str, Any]:
        self._stale = False
        plain = "life velocity spread area gravity drag wind flutter spin variation glow".split()
        return {
            **{name: getattr(self, name) for name in plain},
            **{f"color{key}": linear(color) for key, color in enumerate(_padded(self.color))},
            "size": _padded(self.size),
            "opacity": _padded(self.opacity),
            "keys": (len(self.size), len(self.color), len(self.opacity)),
            "wrap": float(self.wrap),
        }
