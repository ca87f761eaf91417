// Finds surface cells and crossed edges from the sign bits alone.

#include "meshing/chunk.wgsl"
#include "meshing/cases.wgsl"

// A texel a column, and a layer a job. Bit y of x is corner y, and bit y of y is corner y + 1.
var signs: texture_storage_2d_array<rg32uint, read>;

fn signs_at(job: u32, xz: vec2u) -> vec2u {
    return textureLoad(signs, xz, job).xy;
}

// The stack of the column at xz, from that of the one before it along x.
// On a chunk's far faces the missing columns repeat the near ones, so no edge is crossed there.
fn next_stack(job: u32, before: Stack, xz: vec2u) -> Stack {
    let far = min(xz + 1u, vec2u(CELLS));
    let b = signs_at(job, vec2u(far.x, xz.y));
    let d = signs_at(job, far);
    return Stack(vec4u(before.below.y, b.x, before.below.w, d.x), vec4u(before.above.y, b.y, before.above.w, d.y));
}

// The part of the previous column's stack that `next_stack` needs.
fn stack_before(job: u32, xz: vec2u) -> Stack {
    return next_stack(job, Stack(), xz - vec2u(1u, 0u));
}

fn surface_cells(stack: Stack, xz: vec2u) -> u32 {
    return select(0u, mixed_cells(stack), all(xz < vec2u(CELLS)));
}

// The crossed edges that start in a column, by axis. `counts` includes those at its top corner.
struct Crossed { bits: vec3u, counts: vec3u }

fn crossed_edges(stack: Stack) -> Crossed {
    let top = (stack.above.xxx ^ stack.above.yxz) >> vec3u(31u);
    let bits = crossed_bits(stack);
    return Crossed(bits, countOneBits(bits) + top);
}
