// Finer triangles, flat or curved. Follows rings.wgsl, and `edge_level` from the user or edge_level.wgsl.
// Its hooks come after it, from displaced.wgsl or undisplaced.wgsl.
// `data` holds the ground's openness (5 bits) and the material's weight (3).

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
    let side = side_of(base, edge);
    let a = side.first;
    let b = side.second;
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

fn levels_of(base: Triangle) -> vec3f {
    return vec3f(level_of(base, 0), level_of(base, 1), level_of(base, 2));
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

fn smooth_point(a: Corner, b: Corner, c: Corner, w: vec3f) -> Vertex {
    let flat = mat3x3f(a.position, b.position, c.position) * w;
    let is_pn = params.smoothing > PHONG;
    let normal = select(mat3x3f(a.normal, b.normal, c.normal) * w, pn_normal(a, b, c, w), is_pn);
    let bulge = params.strength * select(phong_bulge(a, b, c, w, flat), pn_bulge(a, b, c, w), is_pn);
    let steps = vec2u(round(w * mat2x3f(a.openness, b.openness, c.openness, a.weight, b.weight, c.weight) * vec2f(31.0, 7.0)));
    // Only the long edges of distant ground can bulge beyond the reach.
    return Vertex(flat + clamp(bulge, vec3f(-params.reach), vec3f(params.reach)), normal, steps.x | (steps.y << 5u));
}

fn unpacked(point: Point) -> Point {
    var out = point;
    out.openness = f32(point.data & 31u) / 31.0;
    out.uv.x = f32(point.data >> 5u) / 7.0;
    return out;
}
