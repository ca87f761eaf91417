// Turns the float picture into what a screen can show.
// The picture's alpha is 0 where a colour was given for the screen, such as a flat sky's, and 1 or more where it is light.

#include "post/screen.wgsl"
#include "post/encoding.wgsl"

const KNEE = 0.75;

var source: texture_2d<f32>;

@fragment
fn fragment_main(place: Place) -> @location(0) vec4f {
    let texel = clamp(textureLoad(source, vec2u(place.pixel.xy), 0), vec4f(), vec4f(vec3f(6e4), 1.0));
    let over = max(texel.rgb - KNEE, vec3f());
    let mapped = min(texel.rgb, vec3f(KNEE)) + (1.0 - KNEE) * over / (over + 1.0 - KNEE);
    return vec4f(encoded(mix(saturate(texel.rgb), mapped, texel.a)), 1.0);
}
