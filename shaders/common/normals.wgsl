// Unit vectors in a few bits, by unfolding an octahedron whose tip points up.

// `normalize` with one division, where some drivers take three.
fn unit(v: vec3f) -> vec3f {
    return v * inverseSqrt(dot(v, v));
}

fn fold(v: vec2f) -> vec2f {
    return (1.0 - abs(v.yx)) * select(vec2f(-1.0), vec2f(1.0), v >= vec2f());
}

// The grid has a point at zero, so the six axis directions are exact.
fn octahedral(normal: vec3f, bits: u32) -> vec2f {
    let n = normal / (abs(normal.x) + abs(normal.y) + abs(normal.z));
    return (select(n.xz, fold(n.xz), n.y < 0.0) + 1.0) * f32((1u << (bits - 1u)) - 1u);
}

fn pack_normal(normal: vec3f, bits: u32) -> u32 {
    let q = vec2u(octahedral(normal, bits) + 0.5);
    return q.x | (q.y << bits);
}

fn unpack_normal(packed: u32, bits: u32) -> vec3f {
    let q = vec2i(vec2u(packed, packed >> bits) & vec2u((1u << bits) - 1u));
    let v = vec2f(q) / f32((1u << (bits - 1u)) - 1u) - 1.0;
    let y = 1.0 - abs(v.x) - abs(v.y);
    let xz = select(v, fold(v), y < 0.0);
    return unit(vec3f(xz.x, y, xz.y));
}

// The unit vector along `v`, or straight up when it has no direction.
fn direction_of(v: vec3f) -> vec3f {
    let largest = max(abs(v.x), max(abs(v.y), abs(v.z)));
    return normalize(select(vec3f(0.0, 1.0, 0.0), v / largest, largest > 1e-30));
}

// A right-handed orthonormal frame whose y axis is the unit vector `up`.
fn frame_around(up: vec3f) -> mat3x3f {
    let x = normalize(cross(up, select(vec3f(0.0, 0.0, 1.0), vec3f(1.0, 0.0, 0.0), abs(up.z) > 0.9)));
    return mat3x3f(x, up, cross(x, up));
}
