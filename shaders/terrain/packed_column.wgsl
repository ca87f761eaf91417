// What later passes keep of a Column.

#include PackedColumn

fn pack_column(column: Column) -> PackedColumn {
    let rest = pack2x16snorm(vec2f(column.wobble, column.openness));
    // Overhangs are natural surface too, so depth starts below the deepest of them.
    let height = column.height - select(0.0, column.high - column.height, HEIGHTFIELD);
    return PackedColumn(height, column.steepness, pack4x8unorm(column.biome), rest);
}

// Metres below the natural surface.
fn depth_at(at: vec3i, packed: PackedColumn) -> f32 {
#if HEIGHTFIELD
    return modified(vec3f(at) * terrain.voxel, plain_density(at.y, packed.height, packed.steepness));
#else
    return full_density(at, Column());
#endif
}
