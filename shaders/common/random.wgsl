// Integer hashes, and noise that repeats every WRAP metres so that it suits positions as hooks see them.

const PI = 3.14159265;

fn hash(value: u32) -> u32 {
    var h = (value ^ (value >> 16u)) * 0x9e3779b1u;
    h = (h ^ (h >> 15u)) * 0x85ebca77u;
    return h ^ (h >> 14u);
}

fn hash_cell(cell: vec3i, salt: u32) -> u32 {
    return hash(dot(vec3u(cell), vec3u(0x2c1b3c6du, 0x297a2d39u, 0x6c8e9cf5u)) + salt * 0x1b873593u);
}

// The index-th number in [0, 1) of the sequence that `seed` names.
fn random(seed: u32, index: u32) -> f32 {
    return f32(hash(seed + (index + 1u) * 0x61c88647u) >> 8u) / 16777216.0;
}

// Smooth value noise in [0, 1] at `cell + fraction`. `next` is the opposite corner of the cell.
fn lattice_noise(cell: vec3i, fraction: vec3f, next: vec3i, salt: u32) -> f32 {
    let w = fraction * fraction * (3.0 - 2.0 * fraction);
    let low = corner_values(cell, next, cell.z, salt);
    let square = mix(low, corner_values(cell, next, next.z, salt), w.z);
    let line = mix(square.xy, square.zw, w.y);
    return mix(line.x, line.y, w.x) / 16777216.0;
}

fn corner_values(a: vec3i, b: vec3i, z: i32, salt: u32) -> vec4f {
    let hashes = vec4u(
        hash_cell(vec3i(a.x, a.y, z), salt), hash_cell(vec3i(b.x, a.y, z), salt),
        hash_cell(vec3i(a.x, b.y, z), salt), hash_cell(vec3i(b.x, b.y, z), salt),
    );
    return vec4f(vec4i(hashes >> vec4u(8u)));
}

// How many cells of about this size fit in WRAP.
fn repeats(size: f32) -> f32 {
    return max(round(WRAP / size), 1.0);
}

fn wrap_cell(cell: vec3f, period: f32) -> vec3i {
    let wrapped = cell.xz - period * floor((cell.xz + 0.5) / period);
    return vec3i(vec3f(wrapped.x, cell.y, wrapped.y));
}

// Smooth noise in [0, 1] with features about `size` metres across.
fn noise(position: vec3f, size: f32) -> f32 {
    let period = repeats(size);
    let p = position * (period / WRAP);
    let cell = floor(p);
    return lattice_noise(wrap_cell(cell, period), p - cell, wrap_cell(cell + 1.0, period), 0u);
}
