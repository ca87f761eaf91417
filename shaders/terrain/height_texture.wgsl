// Reads a heightmap that fits in one texture.

var heights: texture_2d<f32>;

fn map_size() -> vec2i {
    return vec2i(textureDimensions(heights));
}

fn map_height(x: i32, z: i32) -> f32 {
    return textureLoad(heights, vec2i(x, z), 0).x;
}
