"""The case tables of marching cubes and of the seams, computed by tracing contours across faces.

One rule settles every ambiguous face: solid corners stay apart. Cells and seams share it, so they meet.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cache
from itertools import pairwise, product

import numpy as np
from numpy.typing import NDArray

Point = tuple[int, ...]
Edge = frozenset[Point]
Triangle = tuple[int, int, int]

SEAM_CASE_WORDS = 16


def _contour(face: Sequence[Point], solid: Callable[[Point], bool]) -> Iterator[tuple[Edge, Edge]]:
    """The contour's segments across a face.

    Each runs from where the face's rim enters solid to where it leaves.
    """
    crossings = [
        (frozenset(pair), solid(pair[1])) for pair in pairwise([*face, face[0]]) if _crossed(pair, solid)
    ]
    for (edge, enters), (following, _) in pairwise(crossings + crossings[:1]):
        if enters:
            yield edge, following


def _crossed(ends: Iterable[Point], solid: Callable[[Point], bool]) -> bool:
    return sum(map(solid, ends)) == 1


def _loops(faces: Iterable[Sequence[Point]], solid: Callable[[Point], bool]) -> Iterator[list[Edge]]:
    """The closed contours on a solid whose faces run counter-clockwise seen from outside."""
    following = dict(segment for face in faces for segment in _contour(face, solid))
    while following:
        loop = [next(iter(following))]
        while (edge := following.pop(loop[-1])) != loop[0]:
            loop.append(edge)
        yield loop


def _triangulate(loop: list[int], cost: Callable[[int, int], float]) -> list[Triangle]:
    """The triangulation whose edges cost least."""

    @cache
    def best(first: int, last: int) -> tuple[float, list[Triangle]]:
        options = [
            (
                a[0] + b[0] + cost(loop[first], loop[last]),
                [*a[1], *b[1], (loop[first], loop[apex], loop[last])],
            )
            for apex in range(first + 1, last)
            for a, b in [(best(first, apex), best(apex, last))]
        ]
        return min(options, default=(0.0, []))

    return best(0, len(loop) - 1)[1]


def _middles(edges: Sequence[Edge]) -> NDArray[np.float64]:
    return np.array([np.mean(list(edge), axis=0) for edge in edges])


def _rotated(axis: int, along: int, following: int, last: int) -> Point:
    return tuple(int(value) for value in np.roll((along, following, last), axis))


def _packed(triangles: Sequence[Triangle]) -> list[int]:
    """Packs each triangle into one word, and sets bit 12 in the last word."""
    return [a | b << 4 | c << 8 | (n == len(triangles)) << 12 for n, (a, b, c) in enumerate(triangles, 1)]


@cache
def cell_cases() -> NDArray[np.uint32]:
    """Marching cubes, in the form that shaders/meshing/cells.wgsl describes."""
    edges = [
        frozenset(_rotated(axis, end, place & 1, place >> 1) for end in (0, 1))
        for axis, place in product(range(3), range(4))
    ]
    square = [(0, 0), (1, 0), (1, 1), (0, 1)]
    faces = [
        [_rotated(axis, side, *corner) for corner in (square if side else square[::-1])]
        for axis, side in product(range(3), (0, 1))
    ]
    middles = _middles(edges)
    lengths = np.linalg.norm(middles[:, None] - middles, axis=2)
    # A diagonal that lay in a face could coincide with the neighbouring cell's.
    in_a_face = ((middles[:, None] == middles) & (middles != 0.5)).any(axis=2)
    costs = (100.0 * in_a_face + lengths).tolist()

    table = np.zeros((256, 8), np.uint32)
    for case in range(256):
        solid = {(c & 1, c >> 2, c >> 1 & 1) for c in range(8) if case >> c & 1}
        loops = [[edges.index(edge) for edge in loop] for loop in _loops(faces, solid.__contains__)]
        triangles = [triangle for loop in loops for triangle in _triangulate(loop, lambda a, b: costs[a][b])]
        table[case, : len(triangles)], table[case, -1] = _packed(triangles), len(triangles)
    return table


@cache
def seam_cases() -> NDArray[np.uint32]:
    """The stitch in one coarse cell of a face, in the form that shaders/meshing/seams.wgsl describes.

    It is traced on a slab of no thickness, with four fine faces on one side and a coarse one on the other.
    """
    fine = [frozenset({(u, v, 1), (u + 1, v, 1)}) for v in range(3) for u in range(2)]
    coarse = [frozenset({(0, v, 0), (2, v, 0)}) for v in (0, 2)]
    edges = [*fine, *map(_transposed, fine), *coarse, *map(_transposed, coarse)]
    rim = [(0, 0), (2, 0), (2, 2), (0, 2)]
    faces = [[(u + a // 2, v + b // 2, 1) for a, b in rim] for u, v in product(range(2), repeat=2)]
    faces.append([(*corner, 0) for corner in reversed(rim)])
    for a, b in pairwise([*rim, rim[0]]):
        faces.append([(*a, 0), (*b, 0), (*b, 1), ((a[0] + b[0]) // 2, (a[1] + b[1]) // 2, 1), (*a, 1)])
    middles = _middles(edges)[:, :2]
    costs = np.linalg.norm(middles[:, None] - middles, axis=2).tolist()

    table = np.zeros((512, SEAM_CASE_WORDS), np.uint32)
    for case in range(512):
        solid = {(c % 3, c // 3, side) for c in range(9) for side in (0, 1) if case >> c & 1}
        loops = [[edges.index(edge) for edge in loop] for loop in _loops(faces, solid.__contains__)]
        triangles = [triangle for loop in loops for triangle in _triangulate(loop, lambda a, b: costs[a][b])]
        crossed = sum(_crossed(edge, solid.__contains__) << bit for bit, edge in enumerate(edges[12:]))
        table[case, : 1 + len(triangles)] = [len(triangles), *_packed(triangles)]
        assert triangles or not crossed
        table[case] |= crossed << 16
    return table


def _transposed(edge: Edge) -> Edge:
    return frozenset((v, u, side) for u, v, side in edge)
