// Lays the objects whose alpha method is "weighted" over the picture: their mean colour, by their joint cover.

#include "post/screen.wgsl"

var accum: texture_2d<f32>;
var reveal: texture_2d<f32>;

@fragment
fn fragment_main(place: Place) -> @location(0) vec4f {
    let sum = textureLoad(accum, vec2u(place.pixel.xy), 0);
    let cover = 1.0 - textureLoad(reveal, vec2u(place.pixel.xy), 0).r;
    return vec4f(sum.rgb / max(sum.a, 1e-6), 1.0) * cover;
}
