// A model's colour textures, each a layer of one array. engine/geo/model_textures.py makes them.

#include CornerTexture

// Places in WRAPS, of engine/geo/records.py.
const WRAP_REPEAT = 0;
const WRAP_MIRROR = 1;

var<storage> corner_textures: array<CornerTexture>;
var model_textures: texture_2d_array<f32>;

// How much of a texture a pixel spans. It leans toward the sharper axis, since leaves are often seen edge on.
fn uv_footprint(uv: vec2f) -> f32 {
    let spans = vec2f(length(dpdx(uv)), length(dpdy(uv)));
    return max(max(spans.x, spans.y) * 0.6, min(spans.x, spans.y));
}

// The nearest texel of the nearest mip level of a square texture that repeats.
fn nearest_texel(layers: texture_2d_array<f32>, uv: vec2f, index: i32, mip: f32) -> vec4f {
    let level = min(u32(mip + 0.5), textureNumLevels(layers) - 1u);
    let side = textureDimensions(layers).x >> level;
    return textureLoad(layers, min(vec2u(fract(uv) * f32(side)), vec2u(side - 1u)), index, level);
}

// A crown is many layers deep in a shadow map, where a filter would cost much and show little.
fn layer_texel(layers: texture_2d_array<f32>, uv: vec2f, index: i32, mip: f32) -> vec4f {
#if SHADOW_PASS
    return nearest_texel(layers, uv, index, mip);
#else
    return textureSampleLevel(layers, grain_sampler, uv, index, mip);
#endif
}

// Linear colour, and an alpha whose cutoff is 0.5. A part without a texture is white.
fn model_texel(uv: vec2f, footprint: f32, texture: i32, wrap: vec2i) -> vec4f {
    let side = f32(textureDimensions(model_textures).x);
    let mip = min(log2(max(footprint * side, 1.0)), f32(textureNumLevels(model_textures) - 1u));
    // The one sampler repeats, so the other modes keep half a texel of the coarser mip from the edge.
    let folded = select(uv, 1.0 - abs(2.0 * fract(0.5 * uv) - 1.0), wrap == vec2i(WRAP_MIRROR));
    let edge = vec2f(0.5 * exp2(ceil(mip)) / side);
    let place = select(clamp(folded, edge, 1.0 - edge), uv, wrap == vec2i(WRAP_REPEAT));
    return select(vec4f(1.0), layer_texel(model_textures, place, max(texture, 0), mip), texture >= 0);
}
