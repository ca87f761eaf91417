// The sea's waves. engine/render/sea_pattern.py makes the texture.

#include "common/scene.wgsl"

var sea_texture: texture_2d<f32>;

const SEA_TEXELS = 256.0;
const WATER_INDEX = 1.333;

// Two slopes about 0.5, a fifth of the caustics, and foam, from a tile about `size` metres wide.
// `drift` is in tiles an hour, and must be whole so that nothing jumps when time starts again.
fn sea_pattern(place: vec2f, size: f32, drift: vec2f, footprint: f32) -> vec4f {
    let tiles = repeats(size) / WRAP;
    let level = log2(max(footprint * tiles * SEA_TEXELS, 1.0));
    return textureSampleLevel(sea_texture, grain_sampler, place * tiles + fract(drift * (time() / 3600.0)), level);
}
