// Marching cubes' cases, for a column of 32 cells whose corners' signs are bits.

// Eight words a case. The first ones hold a triangle each, as three nibbles that name edges.
var<uniform> cell_cases: array<vec4u, 512>;

const LAST_TRIANGLE = 1u << 12u;
const COUNT_WORD = 7u;

fn case_word(cell_case: u32, word: u32) -> u32 {
    return cell_cases[2u * cell_case + word / 4u][word % 4u];
}

// The four columns around a column of cells. Corner c of a cell is at (c & 1, c >> 2, (c >> 1) & 1).
struct Stack { below: vec4u, above: vec4u }

fn mixed_cells(stack: Stack) -> u32 {
    let some = stack.below | stack.above;
    let every = stack.below & stack.above;
    return (some.x | some.y | some.z | some.w) & ~(every.x & every.y & every.z & every.w);
}

fn cell_case(stack: Stack, y: u32) -> u32 {
    let bits = ((stack.below >> vec4u(y)) & vec4u(1u)) | (((stack.above >> vec4u(y)) & vec4u(1u)) << vec4u(4u));
    return bits.x | (bits.y << 1u) | (bits.z << 2u) | (bits.w << 3u);
}

// For each axis, the crossed edges that start in the stack's first column.
fn crossed_bits(stack: Stack) -> vec3u {
    return stack.below.xxx ^ vec3u(stack.below.y, stack.above.x, stack.below.z);
}
