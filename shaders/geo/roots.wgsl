// Scatters roots over a triangle by area. Each comes from a jittered grid that is fixed in the world,
// so it stays put when the triangles around it change.
//
// The grid is a pyramid: each cell adopts the root of one of its four children. Walking only the cells
// of tier n gives one root in 4^n, always the same ones, at a cost that falls with their number.
// engine/geo/roots.py has the same grid in numpy.

const TOP_TIER = 6u;
// A face leans at most this much more than its area seen along the nearest axis.
const STEEPEST = 1.7321;

struct Roots {
    position: vec3f,
    normal: vec3f,
    weight: f32,
    seed: u32,
    // The root is kept at every detail level up to this.
    rank: f32,
    _base: Triangle,
    _grid: Grid,
}

// `corners`, `cell` and `high` count from the cell `low`, so that they stay precise anywhere.
struct Grid { corners: mat3x2f, cell: vec2f, low: vec2f, high: vec2f, period: f32, chance: f32, tier: u32, salt: u32 }

fn cross2(a: vec2f, b: vec2f) -> f32 {
    return a.x * b.y - a.y * b.x;
}

fn seen_along(axis: u32, p: vec3f) -> vec2f {
    return select(select(p.xy, p.xz, axis == 1u), p.zy, axis == 0u);
}

// `density` roots a square metre, thinned to one in 4^detail. Take them with `next_root`.
fn scatter(base: Triangle, density: f32, detail: u32) -> Roots {
    let across = abs(cross(base.position[1] - base.position[0], base.position[2] - base.position[0]));
    let largest = max(across.x, max(across.y, across.z));
    let axis = select(select(2u, 0u, across.x == largest), 1u, across.y == largest);
    let top = f32(1u << TOP_TIER);
    let cells = max(ceil(WRAP * sqrt(density * STEEPEST) / top), 1.0) * top;

    var grid: Grid;
    grid.tier = min(detail, TOP_TIER);
    grid.period = cells / f32(1u << grid.tier);
    grid.chance = density * (WRAP / cells) * (WRAP / cells) * length(across) / max(largest, 1e-20);
    grid.salt = layer.salt + axis * 64u;
    let flat = mat3x2f(
        seen_along(axis, base.position[0]), seen_along(axis, base.position[1]), seen_along(axis, base.position[2]),
    );
    let scale = grid.period / WRAP;
    let least = min(flat[0], min(flat[1], flat[2]));
    let start = (least - WRAP * floor(least / WRAP + 0.5)) * scale;
    let inset = fract(start);
    grid.low = floor(start);
    grid.corners = mat3x2f(flat[0] - least, flat[1] - least, flat[2] - least) * scale + mat3x2f(inset, inset, inset);
    grid.high = floor(max(grid.corners[0], max(grid.corners[1], grid.corners[2])));
    grid.cell = select(grid.high + 1.0, vec2f(), grid.chance > 0.0);
    return Roots(vec3f(), vec3f(), 0.0, 0u, 0.0, base, grid);
}

fn adopted_child(cell: vec2i, tier: u32, salt: u32) -> vec2i {
    let h = hash_cell(vec3i(cell, i32(tier)), salt);
    return vec2i(vec2u(h >> 8u, h >> 9u) & vec2u(1u));
}

// Moves on to the next root. False when there are no more.
fn next_root(roots: ptr<function, Roots>) -> bool {
    let grid = (*roots)._grid;
    let c = grid.corners;
    let area = cross2(c[1] - c[0], c[2] - c[0]);
    var next = grid.cell;
    var found = false;
    var cell: vec2i;
    var seed: u32;
    var weights: vec3f;
    while next.y <= grid.high.y && !found {
        cell = wrap_cell((grid.low + next).xxy, grid.period).xz;
        var finest = cell;
        for (var tier = grid.tier; tier > 0u; tier--) {
            finest = 2 * finest + adopted_child(finest, tier, grid.salt);
        }
        seed = hash_cell(vec3i(finest, 0), grid.salt);
        let jitter = (vec2f(vec2i(vec2u(seed, seed >> 10u) & vec2u(1023u))) + 0.5) / 1024.0;
        let within = (vec2f(finest - (cell << vec2u(grid.tier))) + jitter) / f32(1u << grid.tier);
        let to = mat3x2f(c[0] - next - within, c[1] - next - within, c[2] - next - within);
        weights = vec3f(cross2(to[1], to[2]), cross2(to[2], to[0]), cross2(to[0], to[1])) / area;
        found = all(weights >= vec3f()) && f32(i32(seed >> 20u)) < grid.chance * 4096.0;
        next = select(next + vec2f(1.0, 0.0), vec2f(0.0, next.y + 1.0), next.x >= grid.high.x);
    }

    var tier = grid.tier;
    while tier < TOP_TIER && all(adopted_child(cell >> vec2u(1u), tier + 1u, grid.salt) == (cell & vec2i(1))) {
        cell >>= vec2u(1u);
        tier++;
    }
    let base = (*roots)._base;
    let p = base.position;
    (*roots)._grid.cell = next;
    (*roots).position = p[0] + (p[1] - p[0]) * weights.y + (p[2] - p[0]) * weights.z;
    (*roots).normal = direction_of(mat3x3f(base.normal[0], base.normal[1], base.normal[2]) * weights);
    (*roots).weight = dot(vec3f(base.weight[0], base.weight[1], base.weight[2]), weights);
    (*roots).seed = hash(seed);
    (*roots).rank = f32(tier) - 0.5 * log2(1.0 - 0.75 * random(seed, 99u));
    return found;
}
