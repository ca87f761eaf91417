// Finds surface cells and crossed edges from the sign bits alone.

#include "meshing/chunk.wgsl"

// A texel a column, and a layer a job. Bit y of x is corner y, and bit y of y is corner y + 1.
var signs: texture_storage_2d_array<rg32uint, read>;
// Eight words a case. The first ones hold a triangle each, as three nibbles that name edges.
var<uniform> cell_cases: array<vec4u, 512>;

const LAST_TRIANGLE = 1u << 12u;
const COUNT_WORD = 7u;

fn signs_at(job: u32, xz: vec2u) -> vec2u {
    return textureLoad(signs, xz, job).xy;
}

fn case_word(cell_case: u32, word: u32) -> u32 {
    return cell_cases[2u * cell_case + word / 4u][word % 4u];
}

// The four columns around a column of cells. Corner c of a cell is at (c & 1, c >> 2, (c >> 1) & 1).
struct Stack { below: vec4u, above: vec4u }

// The stack of the column at xz, from that of the one before it along x.
// On a chunk's far faces the missing columns repeat the near ones, so no edge is crossed there.
fn next_stack(job: u32, before: Stack, xz: vec2u) -> Stack {
    let far = min(xz + 1u, vec2u(CELLS));
    let b = signs_at(job, vec2u(far.x, xz.y));
    let d = signs_at(job, far);
    return Stack(vec4u(before.below.y, b.x, before.below.w, d.x), vec4u(before.above.y, b.y, before.above.w, d.y));
}

// As much of it as `next_stack` needs.
fn stack_before(job: u32, xz: vec2u) -> Stack {
    return next_stack(job, Stack(), xz - vec2u(1u, 0u));
}

fn surface_cells(stack: Stack, xz: vec2u) -> u32 {
    let some = stack.below | stack.above;
    let every = stack.below & stack.above;
    let mixed = (some.x | some.y | some.z | some.w) & ~(every.x & every.y & every.z & every.w);
    return select(0u, mixed, all(xz < vec2u(CELLS)));
}

fn cell_case(stack: Stack, y: u32) -> u32 {
    let bits = ((stack.below >> vec4u(y)) & vec4u(1u)) | (((stack.above >> vec4u(y)) & vec4u(1u)) << vec4u(4u));
    return bits.x | (bits.y << 1u) | (bits.z << 2u) | (bits.w << 3u);
}

// The crossed edges that start in a column, by axis. `counts` includes those at its top corner.
struct Crossed { bits: vec3u, counts: vec3u }

fn crossed_edges(stack: Stack) -> Crossed {
    let top = (stack.above.xxx ^ stack.above.yxz) >> vec3u(31u);
    let bits = stack.below.xxx ^ vec3u(stack.below.y, stack.above.x, stack.below.z);
    return Crossed(bits, countOneBits(bits) + top);
}
