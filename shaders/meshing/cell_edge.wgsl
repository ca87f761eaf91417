// A cell's edge is its axis times 4, plus its place along the other two axes, the next one first.

// The edge's first point, with its axis in w.
fn cell_edge(cell: vec3u, edge: u32) -> vec4u {
    let axis = (edge >> 2u) & 3u;
    // Rotating three bits left by axis + 1 gives the corner's x, y and z.
    let corner = (((edge & 3u) * 18u) << axis) >> 3u;
    return vec4u(cell + ((vec3u(corner) >> vec3u(0u, 1u, 2u)) & vec3u(1u)), axis);
}
