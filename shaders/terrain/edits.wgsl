// The edits of a batch's chunks: a block of APRON^3 samples for each chunk that has any.
//   x: low and high, as two halves     y: material, cut, growth and which limits a box gave, a byte each

var<storage> edits: array<vec2u>;

const UNPAINTED = 255u;

// `point` counts from the chunk's corner, so it runs from -1.
fn edit_index(block: i32, point: vec3i) -> u32 {
    let p = vec3u(point + 1);
    return ((u32(block) * APRON + p.x) * APRON + p.y) * APRON + p.z;
}

// Whether a box's limit is what made the sample `density`.
fn is_boxed(sample: vec2u, density: f32) -> bool {
    return any((edit_limits(sample) == vec2f(density)) & ((vec2u(sample.y >> 24u) & vec2u(1u, 2u)) != vec2u()));
}

// The largest half stands for no limit.
fn edit_limits(sample: vec2u) -> vec2f {
    let limits = unpack2x16float(sample.x);
    return select(limits, vec2f(-1e30, 1e30), abs(limits) > vec2f(65000.0));
}
