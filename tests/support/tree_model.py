"""A broadleaf tree as an artist would export it: tubes with a bark texture, and cards of cut-out leaves."""

import numpy as np
from geo_bases import unit
from gltf_files import GltfBuilder, png
from PIL import Image, ImageDraw

_CARD = np.array([(-0.5, 0), (0.5, 0), (0.5, 1), (-0.5, 1)])


def bark(side):
    frequencies = np.fft.fftfreq(side, 1 / side)
    spectrum = 1 / (6 + np.hypot(4 * frequencies[:, None], frequencies)) ** 1.7
    noise = np.fft.ifft2(np.fft.fft2(np.random.default_rng(1).normal(size=(side, side))) * spectrum).real
    ridges = np.clip(np.abs(noise / noise.std()), 0, 1.3)[..., None]
    return (52, 40, 30) + ridges * (62, 54, 44)


def leaves(side):
    """A spray of leaves on transparent black."""
    rng, picture = np.random.default_rng(2), Image.new("RGBA", (side, side))
    draw = ImageDraw.Draw(picture)
    draw.line([(side / 2, side), (side / 2, side / 5)], (74, 58, 36, 255), max(side // 80, 1))
    along = np.linspace(0, 1, 12)
    outline = np.r_[
        along + 0.27j * np.sin(np.pi * along**0.8), (along - 0.27j * np.sin(np.pi * along**0.8))[::-1]
    ]
    for index in range(11):
        angle = -np.pi / 2 + (-1) ** index * rng.uniform(0.9, 1.25) * (index < 10)
        way, stalk = (
            side * rng.uniform(0.27, 0.36) * np.exp(1j * angle),
            side * (0.5 + 0.92j - 0.055j * index),
        )
        color = np.multiply((84, 134, 44), rng.uniform(0.8, 1.2) * rng.uniform(0.94, 1.06, 3)).astype(int)
        draw.polygon([(z.real, z.imag) for z in stalk + way * outline], (*color, 255))
        draw.line([(z.real, z.imag) for z in (stalk, stalk + 0.85 * way)], (*color + 28, 255), side // 256)
    return np.asarray(picture)


def _tube(path, radii, sides):
    ahead = unit(np.gradient(path, axis=0))
    x = unit(np.cross(ahead, (0.3, 0.1, 1)))
    turn = np.linspace(0, 2 * np.pi, sides + 1)[:, None]
    normals = x[:, None] * np.cos(turn) + np.cross(ahead, x)[:, None] * np.sin(turn)
    lengths = np.linalg.norm(path - path[0], axis=1)
    uv = np.stack(np.broadcast_arrays(turn.T / np.pi, lengths[:, None]), axis=2)
    first = (np.arange(len(path) - 1)[:, None] * (sides + 1) + np.arange(sides)).reshape(-1, 1)
    indices = first + [0, 1, sides + 2, 0, sides + 2, sides + 1]
    return (
        (path[:, None] + normals * radii[:, None, None]).reshape(-1, 3),
        normals.reshape(-1, 3),
        uv,
        indices,
    )


def _primitive(gltf, pieces, material):
    positions, normals, uv, indices = zip(*pieces, strict=True)
    starts = np.cumsum([0, *map(len, positions)])
    return gltf.primitive(
        np.float32(np.concatenate(positions)),
        np.uint32(
            np.concatenate([np.ravel(each + start) for each, start in zip(indices, starts, strict=False)])
        ),
        NORMAL=np.float32(np.concatenate(normals)),
        TEXCOORD_0=np.float32(np.concatenate([np.reshape(each, (-1, 2)) for each in uv])),
        material=material,
    )


def write_tree(path, boughs=14, twigs=10, cards=24, side=512, textured=True):
    """About 10 m tall, with `cards` on each twig of each bough."""
    rng, tubes, sprays = np.random.default_rng(3), [], []

    def branch(start, way, length, radius, rings, sides):
        steps = unit(way + np.cumsum(rng.normal((0, 0.4, 0), 0.5, (rings, 3)), axis=0) / rings)
        points = start + np.cumsum(np.r_[np.zeros((1, 3)), steps], axis=0) * length / rings
        tubes.append(_tube(points, radius * np.linspace(1, 0.2, rings + 1), sides))
        return points

    trunk = branch((0, -0.4, 0), (0, 1, 0), 8, 0.34, 24, 20)
    size = 42 / (boughs * twigs * cards) ** 0.5 * (1 if textured else 0.5)
    for index in range(boughs):
        rise = index / boughs
        way = np.cos(2.4 * index), 0.15 + 1.2 * rise**2, np.sin(2.4 * index)
        bough = branch(trunk[9 + int(15 * rise)], unit(np.array(way)), 3.4 - 1.6 * rise, 0.12, 12, 10)
        for _ in range(twigs):
            twig = branch(bough[rng.integers(4, 13)], unit(way + rng.normal(0, 1, 3)), 1.3, 0.03, 5, 5)
            for _ in range(cards):
                up = unit(unit(twig[-1] - twig[0]) + rng.normal(0, 0.8, 3))
                across = unit(np.cross(up, rng.normal((0, 1, 0), 0.7)))
                corners = twig[rng.integers(1, 6)] + _CARD @ [across, up] * size
                normals = np.tile(np.cross(across, up), (4, 1))
                sprays.append((corners, normals, _CARD * (1, -1) + (0.5, 1), np.array([0, 1, 2, 0, 2, 3])))

    gltf = GltfBuilder()
    if textured:
        wood = gltf.material(texture=gltf.texture(png(bark(side))))
        green = gltf.material(texture=gltf.texture(png(leaves(side))), alphaMode="MASK", doubleSided=True)
    else:
        wood, green = gltf.material([0.1, 0.06, 0.04, 1]), gltf.material([0.09, 0.24, 0.03, 1])
    gltf.node(_primitive(gltf, tubes, wood), _primitive(gltf, sprays, green))
    return gltf.write(path)
