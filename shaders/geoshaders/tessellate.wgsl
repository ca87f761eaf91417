// Finer triangles, flat or curved. Follows rings.wgsl, and `edge_level` from the user or edge_level.wgsl.

const PHONG = 1.0;
const BY_LENGTH = 1.0;
const BY_DISTANCE = 2.0;
const BY_SCREEN = 3.0;
const BY_WEIGHT = 4.0;
// An edge that spans this many radians on screen gets `level` segments.
const SCREEN_SPAN = 1.0 / 16.0;

// The ends come in an order that both neighbours agree on.
struct Edge { a: Corner, b: Corner, level: f32 }

fn level_of(base: Triangle, edge: i32) -> f32 {
    var a = corner_of(base, edge);
    var b = corner_of(base, (edge + 1) % 3);
    if comes_first(b.position, a.position) {
        let first = b;
        b = a;
        a = first;
    }
    let size = distance(a.position, b.position);
    // The chunk across a border was built with the viewer somewhere else.
    let away = select(max(distance(base.viewer, 0.5 * (a.position + b.position)), 0.01), params.near, base.border[edge]);
    var level = params.level;
    if params.adaptive == BY_DISTANCE {
        level *= min(params.near / away, 1.0);
    } else if params.adaptive == BY_SCREEN {
        level *= size / away / SCREEN_SPAN;
    } else {
        level *= select(1.0, size, params.adaptive == BY_LENGTH);
        level *= select(1.0, 0.5 * (a.weight + b.weight), params.adaptive == BY_WEIGHT);
        level = coarsened(level, base, edge);
    }
    return edge_level(Edge(a, b, level));
}

fn generate(base: Triangle) {
    tessellate(base, vec3f(level_of(base, 0), level_of(base, 1), level_of(base, 2)), params.spacing);
}

fn projected(p: vec3f, onto: Corner) -> vec3f {
    return -dot(p - onto.position, onto.normal) * onto.normal;
}

// Both curved surfaces are given as their distance from the flat point.
fn phong_bulge(a: Corner, b: Corner, c: Corner, w: vec3f, flat: vec3f) -> vec3f {
    return w.x * projected(flat, a) + w.y * projected(flat, b) + w.z * projected(flat, c);
}

// A PN triangle's control point near `a` toward `b` is off the flat triangle by a third of projected(b, a).
fn pn_bulge(a: Corner, b: Corner, c: Corner, w: vec3f) -> vec3f {
    // Each control point weighs 3 wi^2 wj itself, and 6 w0 w1 w2 / 4 through the centre.
    let shared_part = 0.5 * w.x * w.y * w.z;
    return (w.x * w.x * w.y + shared_part) * projected(b.position, a)
        + (w.x * w.x * w.z + shared_part) * projected(c.position, a)
        + (w.y * w.y * w.x + shared_part) * projected(a.position, b)
        + (w.y * w.y * w.z + shared_part) * projected(c.position, b)
        + (w.z * w.z * w.x + shared_part) * projected(a.position, c)
        + (w.z * w.z * w.y + shared_part) * projected(b.position, c);
}

fn middle_normal(a: Corner, b: Corner) -> vec3f {
    return direction_of(reflect(a.normal + b.normal, direction_of(b.position - a.position)));
}

fn pn_normal(a: Corner, b: Corner, c: Corner, w: vec3f) -> vec3f {
    let middles = mat3x3f(middle_normal(a, b), middle_normal(b, c), middle_normal(c, a));
    return mat3x3f(a.normal, b.normal, c.normal) * (w * w) + middles * (2.0 * w * w.yzx);
}

fn surface_point(a: Corner, b: Corner, c: Corner, w: vec3f) -> Vertex {
    let flat = mat3x3f(a.position, b.position, c.position) * w;
    let normal = mat3x3f(a.normal, b.normal, c.normal) * w;
    if params.smoothing <= PHONG {
        return Vertex(flat + params.strength * phong_bulge(a, b, c, w, flat), normal, 0u);
    }
    return Vertex(flat + params.strength * pn_bulge(a, b, c, w), pn_normal(a, b, c, w), 0u);
}
