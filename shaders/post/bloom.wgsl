// One step of the bloom: four filtered samples of `source`, drawn at half its size or at twice its size.
// The FIRST step takes the glow out of the picture, and the LAST adds the halo to it.

#include "post/screen.wgsl"

// A glow begins to bloom at the first of these, and does so in full from the second.
const THRESHOLD = vec2f(0.5, 0.9);
// So that a single very bright pixel does not flash.
const BRIGHTEST = 40.0;

var source: texture_2d<f32>;
var picture: texture_2d<f32>;
var clamped: sampler;

// In the picture, alpha above 1 is the share of a colour that is glow.
fn glow_of(texel: vec4f) -> vec3f {
    let glow = clamp(texel.rgb * saturate(texel.a - 1.0), vec3f(), vec3f(BRIGHTEST));
    return glow * smoothstep(THRESHOLD.x, THRESHOLD.y, max(glow.r, max(glow.g, glow.b)));
}

fn tap(uv: vec2f) -> vec3f {
    let texel = textureSampleLevel(source, clamped, uv, 0.0);
    return select(texel.rgb, glow_of(texel), FIRST);
}

@fragment
fn fragment_main(place: Place) -> @location(0) vec4f {
    let step = SPREAD / vec2f(textureDimensions(source));
    let other = step * vec2f(1.0, -1.0);
    let mean = 0.25 * (tap(place.uv - step) + tap(place.uv + step) + tap(place.uv - other) + tap(place.uv + other));
#if LAST
    // What glows keeps its own colour.
    let texel = textureLoad(picture, vec2u(place.pixel.xy), 0);
    return texel + vec4f(STRENGTH * max(mean / f32(LEVELS) - glow_of(texel), vec3f()), 0.0);
#else
    return vec4f(mean, 0.0);
#endif
}
