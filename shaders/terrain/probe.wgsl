// Unedited density and columns for queries. One thread a request, which is a lattice point.
// With BLOCKS a request is a block's corner, and a thread takes one of its columns.

#include "terrain/source.wgsl"
#include "terrain/packed_column.wgsl"

var<storage> requests: array<vec4i>;
var<storage, read_write> densities: array<f32>;
var<storage, read_write> column_cache: array<PackedColumn>;

// Within the limits that untouched edits hold.
const LARGEST = 60000.0;

@compute @workgroup_size(64)
fn main(@builtin(global_invocation_id) id: vec3u) {
#if BLOCKS
    let side = CELLS + 1u;
    let column_index = min(id.x, side * side - 1u);
    let index = id.y * side * side + column_index;
    let start = requests[id.y].xyz + vec3i(vec3u(column_index / side, 0u, column_index % side));
#else
    let side = 1u;
    let index = id.x;
    let start = requests[index].xyz;
#endif
    let column = source_column(start.xz);
    column_cache[index] = pack_column(column);
    for (var y = 0u; y < side; y++) {
        densities[index * side + y] = clamp(natural_density(start + vec3i(0, i32(y), 0), column), -LARGEST, LARGEST);
    }
}
