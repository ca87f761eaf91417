// Copies the picture, and the farthest of each pixel's depths: so the sea finds its bed even where grass covers some of it.

#include "post/screen.wgsl"
#include "common/depth_buffer.wgsl"

var picture: texture_2d<f32>;

struct Copy { @location(0) color: vec4f, @builtin(frag_depth) depth: f32 }

@fragment
fn fragment_main(place: Place) -> Copy {
    let pixel = vec2u(place.pixel.xy);
    var depth = 1.0;
    for (var index = 0; index < i32(SAMPLES); index++) {
        depth = min(depth, textureLoad(depth_buffer, pixel, index));
    }
    return Copy(textureLoad(picture, pixel, 0), depth);
}
