// Copies the depth as pygfx's effects expect it: one sample a pixel, from 0 nearby to 1 far off.

#include "post/screen.wgsl"

#if MULTISAMPLED
var depth_buffer: texture_depth_multisampled_2d;
#else
var depth_buffer: texture_depth_2d;
#endif

@fragment
fn fragment_main(place: Place) -> @builtin(frag_depth) f32 {
    return 1.0 - textureLoad(depth_buffer, vec2u(place.pixel.xy), 0);
}
