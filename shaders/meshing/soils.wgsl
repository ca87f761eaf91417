// The Soil of each column of a batch, apron included, in a layer a job. With SAMPLING, they are written.

#include Soil

#if SAMPLING
var soils: texture_storage_2d_array<rgba32uint, write>;

fn put_soil(job: u32, xz: vec2i, soil: Soil) {
    textureStore(soils, xz + 1, job, vec4u(bitcast<u32>(soil.height), bitcast<u32>(soil.steepness), soil.biome, soil.rest));
}
#else
var soils: texture_storage_2d_array<rgba32uint, read>;

fn soil_in(job: u32, xz: vec2i) -> Soil {
    let words = textureLoad(soils, xz + 1, job);
    return Soil(bitcast<f32>(words.x), bitcast<f32>(words.y), words.z, words.w);
}
#endif
