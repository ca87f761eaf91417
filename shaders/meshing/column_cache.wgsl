// The PackedColumn of each column of a batch, apron included, in a layer a job. With SAMPLING, they are written.

#include PackedColumn

#if SAMPLING
var column_cache: texture_storage_2d_array<rgba32uint, write>;

fn cache_column(job: u32, xz: vec2i, packed: PackedColumn) {
    textureStore(column_cache, xz + 1, job, vec4u(bitcast<u32>(packed.height), bitcast<u32>(packed.steepness), packed.biome, packed.rest));
}
#else
var column_cache: texture_storage_2d_array<rgba32uint, read>;

fn cached_column(job: u32, xz: vec2i) -> PackedColumn {
    let words = textureLoad(column_cache, xz + 1, job);
    return PackedColumn(bitcast<f32>(words.x), bitcast<f32>(words.y), words.z, words.w);
}
#endif
