// Copies the depth as pygfx's effects expect it: one sample a pixel, from 0 nearby to 1 far off.

#include "post/screen.wgsl"
#include "common/depth_buffer.wgsl"

@fragment
fn fragment_main(place: Place) -> @builtin(frag_depth) f32 {
    return 1.0 - textureLoad(depth_buffer, vec2u(place.pixel.xy), 0);
}
