// Marching cubes: lists each column's crossed edges and writes its cells' triangles. One thread a column.

#include "meshing/cells.wgsl"
#include "meshing/output.wgsl"

// The four columns around a column of cells.
struct Around { first: vec4u, edges: array<vec4u, 4> }

fn around(job: u32, xz: vec2u) -> Around {
    let far = min(xz + 1u, vec2u(CELLS));
    let items = vec4u(
        item_of_column(xz), item_of_column(vec2u(far.x, xz.y)), item_of_column(vec2u(xz.x, far.y)), item_of_column(far),
    );
    let o = job * ITEMS + items;
    let c = job * COLUMNS + items;
    return Around(
        vec4u(offsets[o.x].x, offsets[o.y].x, offsets[o.z].x, offsets[o.w].x),
        array(crossings[c.x], crossings[c.y], crossings[c.z], crossings[c.w]),
    );
}

// A cell's edge is its axis times 4, plus its place along the other two axes, the next one first.
fn vertex_on(columns: Around, y: u32, edge: u32) -> u32 {
    let axis = edge >> 2u;
    // Rotating three bits left by axis + 1 gives the corner's x, y and z.
    let corner = (((edge & 3u) * 18u) << axis) >> 3u;
    let x = (corner & 1u) != 0u;
    let z = (corner & 4u) != 0u;
    let edges = select(select(columns.edges[0], columns.edges[1], x), select(columns.edges[2], columns.edges[3], x), z);
    let first = select(columns.first.xy, columns.first.zw, z);
    return select(first.x, first.y, x) + rank_in_column(edges, y + ((corner >> 1u) & 1u), axis);
}

// The signs follow from one column's and the crossed edges, which saves loading the other three.
fn stack_of(columns: Around, own: u32) -> Stack {
    let e = columns.edges;
    let below = vec4u(own) ^ vec4u(0u, e[0].x, e[0].z, e[0].x ^ e[1].z);
    return Stack(below, below ^ vec4u(e[0].y, e[1].y, e[2].y, e[3].y));
}

fn list_edges(xz: vec2u, crossed: vec4u, first: u32) {
    var left = crossed;
    for (var vertex = first; any(left != vec4u()); vertex++) {
        let word = select(select(select(3u, 2u, left.z != 0u), 1u, left.y != 0u), 0u, left.x != 0u);
        let here = vec4u(word) == vec4u(0u, 1u, 2u, 3u);
        let bit = firstTrailingBit(dot(select(vec4u(), left, here), vec4u(1u)));
        left &= select(vec4u(~0u), left - 1u, here);
        let top = word == 3u;
        write_edge(vertex, pack_edge(vec3u(xz.x, select(bit, CELLS, top), xz.y), select(word, 2u * bit, top)));
    }
}

@compute @workgroup_size(64)
fn main(@builtin(global_invocation_id) id: vec3u, @builtin(workgroup_id) group: vec3u) {
    let job = group.y;
    if id.x >= COLUMNS || !open_output(job) {
        return;
    }
    let xz = column_of_item(id.x);
    let columns = around(job, xz);
    list_edges(xz, columns.edges[0], columns.first.x);

    // One loop over all the column's triangles keeps neighbouring threads in step.
    let stack = stack_of(columns, signs[column_index(job, xz)].x);
    var cells = surface_cells(stack, xz);
    var within = 0u;
    for (var triangle = offsets[job * ITEMS + id.x].y; cells != 0u; triangle++) {
        let y = firstTrailingBit(cells);
        let entry = cell_cases[cell_case(stack, y)];
        let pair = select(select(entry.x, entry.y, within >= 2u), entry.z, within >= 4u);
        let edges = pair >> (12u * (within & 1u));
        write_triangle(triangle, vec3u(
            vertex_on(columns, y, edges & 15u),
            vertex_on(columns, y, (edges >> 4u) & 15u),
            vertex_on(columns, y, (edges >> 8u) & 15u),
        ));
        let last = within + 1u == entry.w;
        cells &= select(~0u, cells - 1u, last);
        within = select(within + 1u, 0u, last);
    }
}
