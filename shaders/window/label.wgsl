// Copies one label, or a further view, over the finished picture. The viewport is its place.

#include "post/encoding.wgsl"

var label: texture_2d<f32>;

struct Corner { @builtin(position) position: vec4f, @location(0) uv: vec2f }

@vertex
fn vertex_main(@builtin(vertex_index) index: u32) -> Corner {
    let uv = vec2f(f32(index & 1u), f32(index >> 1u));
    return Corner(vec4f(2.0 * uv.x - 1.0, 1.0 - 2.0 * uv.y, 0.0, 1.0), uv);
}

@fragment
fn fragment_main(corner: Corner) -> @location(0) vec4f {
    let texel = textureLoad(label, vec2u(corner.uv * vec2f(textureDimensions(label))), 0);
    return vec4f(encoded(texel.rgb) * texel.a, texel.a);
}
