// The source for an array of densities with air around it. The texture's axes are z, y, x.

var volume: texture_3d<f32>;

fn source_column(xz: vec2i) -> Column {
    return wild_column(xz, 0.0, 0.0, -UNBOUNDED, UNBOUNDED);
}

fn source_density(at: vec3i, column: Column) -> f32 {
    let inside = clamp(at.zyx, vec3i(), vec3i(textureDimensions(volume)) - 1);
    let value = textureLoad(volume, inside, 0).x;
    let outside = length(vec3f(at.zyx - inside)) * terrain.voxel;
    return select(value, min(value, 0.0) - outside, outside > 0.0);
}
