// Stands in for the hook of a Tessellate that has none of its own.

fn edge_level(edge: Edge) -> f32 {
    return edge.level;
}
