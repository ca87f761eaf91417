// Noise that is as good at the world's limit as at its origin: a place is whole metres plus a fraction.

#include "common/random.wgsl"

struct Spot { whole: vec2i, fraction: vec2f }

// terrain.pitch is a voxel's width in 1/4096ths of a metre of noise.
fn spot_at(xz: vec2i) -> Spot {
    let fine = (xz & vec2i(4095)) * terrain.pitch;
    let whole = (xz >> vec2u(12u)) * terrain.pitch + (fine >> vec2u(12u));
    return Spot(whole, vec2f(fine & vec2i(4095)) / 4096.0);
}

// The same place on a lattice turned by 27 degrees and 2.24 times finer, which hides the axes.
fn turned(spot: Spot) -> Spot {
    return Spot(2 * spot.whole + vec2i(spot.whole.y, -spot.whole.x), turn(spot.fraction));
}

fn turn(v: vec2f) -> vec2f {
    return 2.0 * v + vec2f(v.y, -v.x);
}

// In cells of 2^shift metres: the cell in xy of the result's whole, and the way across it.
fn locate(spot: Spot, shift: u32, warp: vec2f) -> Spot {
    let within = vec2f(spot.whole & vec2i(i32(1u << shift) - 1)) + spot.fraction + warp;
    let p = within / f32(1u << shift);
    return Spot((spot.whole >> vec2u(shift)) + vec2i(floor(p)), p - floor(p));
}

fn slope_at(cell: vec2i, salt: u32) -> vec2f {
    let h = hash_cell(vec3i(cell, i32(salt)), terrain.seed);
    return vec2f(vec2i(vec2u(h & 0xffffu, h >> 16u))) / 16384.0 - 2.0;
}

// Gradient noise in about [-1, 1] with cells of 2^shift metres, and its slope a cell in yz.
fn noise2(spot: Spot, shift: u32, warp: vec2f, salt: u32) -> vec3f {
    // Each salt slides the lattice, or all octaves would be zero at the same points.
    let slide = vec2f(f32(salt) * vec2f(0.618, 0.414)) * f32(1u << shift);
    let at = locate(spot, shift, warp + slide);
    let f = at.fraction;
    let w = f * f * f * (f * (f * 6.0 - 15.0) + 10.0);
    let dw = 30.0 * f * f * (f * (f - 2.0) + 1.0);
    let a = slope_at(at.whole, salt);
    let b = slope_at(at.whole + vec2i(1, 0), salt);
    let c = slope_at(at.whole + vec2i(0, 1), salt);
    let d = slope_at(at.whole + vec2i(1, 1), salt);
    let v = vec4f(dot(a, f), dot(b, f - vec2f(1.0, 0.0)), dot(c, f - vec2f(0.0, 1.0)), dot(d, f - 1.0));
    let along_x = mix(v.xz, v.yw, w.x);
    let slope = mix(mix(a, b, w.x), mix(c, d, w.x), w.y)
        + dw * vec2f(mix(v.y - v.x, v.w - v.z, w.y), along_x.y - along_x.x);
    return vec3f(mix(along_x.x, along_x.y, w.y), slope);
}

// Value noise in [-1, 1]; `y` is in cells.
fn noise3(spot: Spot, shift: u32, y: f32, salt: u32) -> f32 {
    let at = locate(spot, shift, vec2f());
    let cell = vec3i(at.whole.x, i32(floor(y)), at.whole.y);
    let fraction = vec3f(at.fraction.x, y - floor(y), at.fraction.y);
    return 2.0 * lattice_noise(cell, fraction, cell + 1, terrain.seed + salt) - 1.0;
}
