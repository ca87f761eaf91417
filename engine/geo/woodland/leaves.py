"""Textures of leaves and needles, painted stroke by stroke.

Points are complex numbers, u + iv. A spray runs along the diagonal, from its stalk at 0.
"""

from cmath import exp, rect
from collections.abc import Callable, Iterator, Sequence
from math import pi, sin
from random import Random

import numpy as np
import PIL.Image
import PIL.ImageDraw

from tussock.engine.geo.mipmaps import Texels
from tussock.engine.geo.woodland.barks import SIDE
from tussock.engine.geo.woodland.pieces import painted
from tussock.engine.settings import to_color

_PAINTED = 2 * SIDE
_STALK, _TIP = 0.01 + 0.01j, 0.92 + 0.92j
_TWIG = (74, 56, 36)


class _Canvas:
    def __init__(self, seed: int, dark: str, light: str) -> None:
        self.random = Random(seed).random
        self._greens = (255 * np.linspace(to_color(dark), to_color(light), 33)).astype(int).tolist()
        self._picture = PIL.Image.new("RGBA", (_PAINTED, _PAINTED))
        self._draw = PIL.ImageDraw.Draw(self._picture)

    def green(self, lightness: float) -> tuple[int, ...]:
        return tuple(self._greens[int(32 * lightness)])

    def line(self, points: Sequence[complex], width: int, color: tuple[int, ...]) -> None:
        self._draw.line([(_PAINTED * p.real, _PAINTED * p.imag) for p in points], color, width)

    def shape(self, points: list[complex], color: tuple[int, ...]) -> None:
        self._draw.polygon([(_PAINTED * p.real, _PAINTED * p.imag) for p in points], color)

    def leaf(
        self, stalk: complex, reach: complex, outline: Callable[[float], float], lightness: float
    ) -> None:
        """Paints a leaf, with one half lighter.

        `outline` gives the half width at each share of the length.
        """
        for side, shade in ((1j, 0.0), (-1j, 0.2)):
            edge = [stalk + reach * (step / 14 + side * outline(step / 14)) for step in range(15)]
            self.shape(edge, self.green(0.8 * lightness + shade))

    def shoots(
        self, start: complex, end: complex, count: int, angle: float, length: Callable[[float], float]
    ) -> Iterator[tuple[complex, complex]]:
        """The ends of side shoots, left and right in turn. `length` takes a share of the way along."""
        for index in range(count):
            share = (index + 0.4 + 0.5 * self.random()) / count
            root, turn = start + (end - start) * share, (-1) ** index * angle * (0.85 + 0.3 * self.random())
            yield root, root + (end - start) * rect(length(share) * (0.85 + 0.2 * self.random()), turn)

    def needles(self, start: complex, end: complex, size: float, spacing: float, lightness: float) -> None:
        """Paints needles along a shoot. They are lighter toward the end, where they are young."""
        pairs, ahead = int(abs(end - start) / spacing / 2) + 2, size * (end - start) / abs(end - start)
        for index in range(pairs):
            share = index / (pairs - 1)
            root = start + (end - start) * share
            left, right = (root + ahead * rect(1, side * (0.25 + 0.7 * self.random())) for side in (-1, 1))
            self.line(
                (left, root, right), 3, self.green(lightness * (0.25 + 0.5 * share**2) + 0.25 * self.random())
            )

    def texels(self) -> Texels:
        return np.asarray(self._picture.reduce(_PAINTED // SIDE))


def _within_square(share: float) -> float:
    """How long a side shoot may be."""
    return min(0.22 + 0.9 * share, 0.66 * (1 - share) + 0.04)


@painted
def spruce() -> Texels:
    canvas = _Canvas(1, "#244a35", "#74a362")
    canvas.line((_STALK, _TIP), 5, _TWIG)
    for root, end in canvas.shoots(_STALK, _TIP, 19, 0.72, _within_square):
        for shoot in canvas.shoots(
            root, end, int(20 * abs(end - root)), 0.65, lambda share: 0.36 - 0.2 * share
        ):
            canvas.needles(*shoot, 0.025, 0.0055, 0.9)
        canvas.needles(root, end, 0.027, 0.004, 1)
    canvas.needles(0.2 + 0.2j, _TIP, 0.03, 0.004, 1)
    return canvas.texels()


@painted
def pine() -> Texels:
    canvas = _Canvas(2, "#2f5538", "#88ab62")
    for root, end in [*canvas.shoots(_STALK, _TIP, 11, 0.7, _within_square), (_STALK, 0.88 + 0.88j)]:
        canvas.line((root, end), 4, _TWIG)
        for start, toward in [
            *canvas.shoots(root, end, 5, 0.7, lambda share: 1),
            (root + 0.7 * (end - root), end),
        ]:
            ahead = (toward - start) / abs(toward - start)
            canvas.needles(
                start + 0.05 * ahead, start + 0.14 * ahead, 0.085, 0.003, 0.6 + 0.4 * canvas.random()
            )
    return canvas.texels()


def _leafy(canvas: _Canvas, twigs: int, size: float, outline: Callable[[float], float]) -> Texels:
    tip = _TIP - 0.6 * size * (1 + 1j)
    shoots = [*canvas.shoots(_STALK, tip, twigs, 0.75, _within_square), (_STALK, tip)]
    for root, end in shoots:
        canvas.line((root, end), 3, _TWIG)
    for root, end in shoots:
        length = abs(end - root)
        sideways = canvas.shoots(root, end, int(2.3 * length / size), 0.9, lambda share: 1)
        for stalk, toward in [*sideways, (end, 2 * end - root)]:
            reach = (toward - stalk) / abs(toward - stalk) * size * (0.75 + 0.35 * canvas.random())
            # A leaf that the picture's edge cut would show the square.
            if 0.02 < (stalk + reach).real < 0.98 and 0.02 < (stalk + reach).imag < 0.98:
                canvas.leaf(stalk, reach, outline, canvas.random())
    return canvas.texels()


@painted
def birch() -> Texels:
    return _leafy(_Canvas(3, "#578a30", "#a3c658"), 15, 0.092, lambda t: 0.36 * sin(pi * t**0.65))


@painted
def oak() -> Texels:
    canvas = _Canvas(4, "#3c6b26", "#92b846")
    return _leafy(canvas, 12, 0.14, lambda t: sin(pi * t**1.25) ** 0.6 * (0.27 + 0.07 * sin(7 * pi * t)))


@painted
def hazel() -> Texels:
    return _leafy(_Canvas(5, "#3f7030", "#94bd52"), 7, 0.15, lambda t: 0.35 * sin(pi * t**0.85))


@painted
def frond() -> Texels:
    """A fern's frond, from v = 0 to 1. It is painted wide, because it is mapped onto a narrow strip."""
    canvas = _Canvas(6, "#3f7a2c", "#a3cc55")
    for index in range(44):
        share = index / 44
        width = 0.47 * sin(pi * (0.1 + 0.9 * share) ** 0.75) + 0.01
        root, reach = 0.5 + (0.12 + 0.86 * share) * 1j, complex((-1) ** index * width, 0.09 * width)
        teeth = [(step / 16, 0.024 * (1 - step / 16) ** 0.6 * (1 - 0.55 * (step % 2))) for step in range(17)]
        for side, shade in ((1j, 0.15), (-1j, 0.0)):
            edge = [root, *(root + reach * along + side * half for along, half in teeth)]
            canvas.shape(edge, canvas.green(0.45 * share + 0.4 * canvas.random() + shade))
    canvas.line((0.5, 0.5 + 0.98j), 8, canvas.green(0.2))
    return canvas.texels()


@painted
def blades() -> Texels:
    """Blades of sedge, from v = 0 to 1."""
    canvas = _Canvas(7, "#4d7a2e", "#a9c45c")
    for _ in range(46):
        lean, length = 2 * canvas.random() - 1, 0.35 + 0.62 * canvas.random()
        bend = 0.5 * lean + 1.4 * canvas.random() - 0.7 - 0.4 * lean**3
        spine = [
            (0.5 + 0.3 * lean + 0.98j * length * t * exp(-0.3j * bend * t), t) for t in (0, 0.3, 0.6, 0.8, 1)
        ]
        left, right = ([p + side * (1 - t**2) for p, t in spine] for side in (-0.0055, 0.0055))
        canvas.shape(left + right[::-1], canvas.green(canvas.random()))
    return canvas.texels()
