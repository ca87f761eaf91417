// Reads a heightmap of MAP_SIZE samples that is cut into tiles of MAP_TILE, a layer each, row by row.

var heights: texture_2d_array<f32>;

const MAP_TILES_ACROSS = (MAP_SIZE.x + MAP_TILE.x - 1) / MAP_TILE.x;

fn map_size() -> vec2i {
    return MAP_SIZE;
}

fn map_height(x: i32, z: i32) -> f32 {
    let tile = vec2i(x, z) / MAP_TILE;
    return textureLoad(heights, vec2i(x, z) - tile * MAP_TILE, tile.y * MAP_TILES_ACROSS + tile.x, 0).x;
}
