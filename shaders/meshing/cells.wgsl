// Finds surface cells and crossed edges from the sign bits alone.
// A column's signs are two words: bit y of x is corner y, and bit y of y is corner y + 1.

#include "meshing/chunk.wgsl"

var<storage> signs: array<vec2u>;
// x, y and z hold two triangles each, as three nibbles that name edges. w is their number.
var<uniform> cell_cases: array<vec4u, 256>;

// The four columns around a column of cells. Corner c of a cell is at (c & 1, c >> 2, (c >> 1) & 1).
struct Stack { below: vec4u, above: vec4u }

// On a chunk's far faces the missing columns repeat the near ones, so no edge is crossed there.
fn stack_at(job: u32, xz: vec2u) -> Stack {
    let far = min(xz + 1u, vec2u(CELLS));
    let a = signs[column_index(job, xz)];
    let b = signs[column_index(job, vec2u(far.x, xz.y))];
    let c = signs[column_index(job, vec2u(xz.x, far.y))];
    let d = signs[column_index(job, far)];
    return Stack(vec4u(a.x, b.x, c.x, d.x), vec4u(a.y, b.y, c.y, d.y));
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

// The crossed edges that start in a column, a word an axis. w has those along x and z at its top corner.
// Its vertices are numbered in that order.
fn crossed_edges(stack: Stack) -> vec4u {
    let top = (stack.above.xx ^ stack.above.yz) >> vec2u(31u);
    let edges = stack.below.xxx ^ vec3u(stack.below.y, stack.above.x, stack.below.z);
    return vec4u(edges, top.x | (top.y << 1u));
}
