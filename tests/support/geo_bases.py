"""Base meshes, shaders and measures that the geoshaders' tests share."""

import numpy as np
import trimesh

import tussock as tk

LID = """
fn generate(base: Triangle) {
    var v: array<Vertex, 3>;
    for (var i = 0; i < 3; i++) {
        v[i] = Vertex(base.position[i] + params.lift * base.normal[i], base.normal[i], 0u);
    }
    emit(v[0], v[1], v[2]);
}"""
HILLS = tk.Field(
    "fn density(p: vec3f) -> f32 { return 4.0 + 3.0 * sin(p.x / 7.0) * sin(p.z / 9.0 + 1.0) - p.y; }",
    height_range=(0, 8),
)
AXES = np.r_[np.eye(3), -np.eye(3)]


def lid(lift=0.5, **keys):
    return tk.GeoShader(LID, params={"lift": lift}, **{"reach": abs(lift)} | keys)


def unit(vectors):
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)


def face_normals(triangles):
    """As long as twice the area."""
    return np.cross(triangles[:, 1] - triangles[:, 0], triangles[:, 2] - triangles[:, 0])


def soup(triangles, normals=None):
    """Loose (n, 3, 3) triangles, flat unless `normals` are given."""
    triangles = np.asarray(triangles, float).reshape(-1, 3, 3)
    normals = unit(face_normals(triangles))[:, None] if normals is None else normals
    normals = np.broadcast_to(normals, triangles.shape).reshape(-1, 3)
    return tk.MeshData(triangles.reshape(-1, 3), normals, np.arange(len(normals)).reshape(-1, 3))


def random_soup(count, seed=0):
    """Triangles of any shape, whose corners' normals lean from their own."""
    rng = np.random.default_rng(seed)
    triangles = rng.uniform(-1, 1, (count, 3, 3))
    return soup(triangles, unit(unit(face_normals(triangles))[:, None] + rng.normal(0, 0.2, triangles.shape)))


def square(side, normal=(0, 1, 0), centre=(0, 0, 0), cuts=1):
    normal = unit(np.array(normal, float))
    u = unit(np.cross(normal, (0.3, 0.1, 1)))
    cell = np.array([(0, 0), (1, 0), (1, 1), (0, 0), (1, 1), (0, 1)])
    flat = (np.indices((cuts, cuts)).reshape(2, -1).T[:, None] + cell) / cuts - 0.5
    return soup(flat @ [u, np.cross(normal, u)] * side + centre)


def icosphere(subdivisions=1):
    ball = trimesh.creation.icosphere(subdivisions)
    return tk.MeshData(np.array(ball.vertices), np.array(ball.vertices), np.array(ball.faces))


def triangles_of(mesh):
    return mesh.positions[mesh.indices]


def degrees_between(a, b):
    return np.degrees(np.arctan2(np.linalg.norm(np.cross(a, b), axis=-1), (a * b).sum(axis=-1)))


def blades_of(mesh):
    """(blades, vertices, 3). A blade is a strip, which ends where two triangles share nothing."""
    breaks = np.flatnonzero(mesh.indices[1:].min(axis=1) > mesh.indices[:-1].max(axis=1))
    each = mesh.indices[breaks[0]].max() + 1 if len(breaks) else max(len(mesh.positions), 1)
    return mesh.positions.reshape(-1, each, 3)


def roots_of(mesh):
    return blades_of(mesh)[:, :2].mean(axis=1)


def in_box(points, half, centre=(0, 0, 0)):
    """Which points lie within `half` metres of the centre along x and z."""
    return (np.abs(points - centre)[..., ::2] < half).all(axis=-1)


def changed(before, after):
    """Which pixels differ visibly."""
    return np.abs(before.astype(int) - after).max(axis=-1) > 6
