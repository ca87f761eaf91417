// Reads the map that instances/map_ground.wgsl makes.

#if GROUND_MAP
var<storage> ground_map: array<vec4f>;

fn column_floor(column: u32, y: f32) -> f32 {
    let layers = ground_map[column];
    return select(layers.z, layers.x, y > layers.y);
}

// Beyond the map, the height at its edge.
fn ground_height(position: vec3f) -> f32 {
    let p = position - batch.map_corner;
    let at = clamp(p.xz / batch.map_spacing, vec2f(), vec2f(f32(MAP_SIDE - 1u)));
    let cell = min(vec2u(at), vec2u(MAP_SIDE - 2u));
    let first = cell.x * MAP_SIDE + cell.y;
    let near = vec2f(column_floor(first, p.y), column_floor(first + 1u, p.y));
    let far = vec2f(column_floor(first + MAP_SIDE, p.y), column_floor(first + MAP_SIDE + 1u, p.y));
    let share = at - vec2f(cell);
    let line = mix(near, far, share.x);
    return mix(line.x, line.y, share.y) + batch.map_corner.y;
}
#else
fn ground_height(position: vec3f) -> f32 {
    return NO_GROUND;
}
#endif
