"""Small worlds, and checks on meshes, that many tests share."""

import esper
import numpy as np

import tussock as tk
from tussock.engine.gpu.device import get_gpu
from tussock.engine.gpu.heap import Heap, is_drawn
from tussock.engine.streaming.components import Shown
from tussock.engine.streaming.trees import LodNode

MAGENTA = (255, 0, 255)
FLAT = tk.Field("fn density(p: vec3f) -> f32 { return 0.5 - p.y; }", height_range=(0, 1))
PLANET = tk.Field(
    """fn density(p: vec3f) -> f32 {
        return 300.0 - length(p) + 6.0 * sin(p.x / 9.0) * sin(p.y / 11.0) * sin(p.z / 7.0);
    }""",
    height_range=(-310, 310),
)
PLAIN = [tk.Material("plain", color="#808080")]


def small(terrain=FLAT, size=(96, 64), save=None, at=(0, 4, 0), look=None, **keys):
    """A world that is quick to make: one material, no horizon, shadows or water, and a magenta sky."""
    usual = {"materials": PLAIN, "view_distance": 48, "horizon_distance": 0, "shadows": False}
    usual |= {"sea_level": None, "sky": "#ff00ff", "preset": "low", "heap_megabytes": 24}
    world = tk.World(tk.Config(terrain=terrain, **usual | keys), size=size, save=save)
    aim(world, at, np.add(at, (0, -0.5, -1)) if look is None else look)
    return world


def aim(world, at, look):
    world.camera.local.position = at
    world.camera.look_at(look)


def drawn_tiles(world):
    pages, owners, _ = world._app[Heap].read()
    drawn = set(pages["owner"][is_drawn(owners)].tolist())
    shown = esper.get_components(LodNode, Shown)
    return {place.node for _, (place, each) in shown if place.tree.flat and each.mesh.owner in drawn}


def leaked_pages(world):
    """Pages of a settled world that are taken on the GPU, or counted as used, and that no entity holds."""
    heap, parts = world._app[Heap], [p for _, s in esper.get_component(Shown) for p in (s.mesh, s.geo)]
    held, free = sum(part.pages for part in parts), int(heap.resources.read(heap.stack, np.uint32, 1)[0])
    return abs(heap.capacity - free - held) + abs(heap.used - held)


def sky_pixels(picture):
    return (picture[..., :3] == MAGENTA).all(axis=-1)


def on_swiftshader():
    return "SwiftShader" in get_gpu().name


def leaked_sky(picture):
    """The sky pixels, less a margin on SwiftShader, which drops single pixels of the triangles it clips."""
    sky = sky_pixels(picture)
    return np.pad(sky[6:-6, 6:-6], 6, mode="edge") if on_swiftshader() else sky


def welded(mesh):
    """The triangles, with vertices at exactly equal positions made one."""
    rows = np.ascontiguousarray(mesh.positions + 0.0).view("V24").reshape(-1)
    return np.unique(rows, return_inverse=True)[1][mesh.indices]


def directed_edges(triangles):
    return np.stack([triangles, np.roll(triangles, -1, axis=1)], axis=-1).reshape(-1, 2).astype(np.int64)


def open_edges(mesh):
    """The (n, 2, 3) ends of edges that are used more often in one direction than in the other."""
    a, b = directed_edges(welded(mesh)).T
    _, first, which = np.unique(
        np.minimum(a, b) << 32 | np.maximum(a, b), return_index=True, return_inverse=True
    )
    unbalanced = first[np.bincount(which, np.sign(a - b)) != 0]
    return mesh.positions[directed_edges(mesh.indices)[unbalanced]]


def is_closed(mesh):
    return len(mesh.indices) > 0 and len(open_edges(mesh)) == 0


def corners(mesh):
    return mesh.positions[mesh.indices.T]


def area(mesh):
    a, b, c = corners(mesh)
    return np.linalg.norm(np.cross(b - a, c - a), axis=1).sum() / 2


def enclosed_volume(mesh):
    a, b, c = corners(mesh) - mesh.positions.mean(axis=0)
    return (np.cross(a, b) * c).sum() / 6
