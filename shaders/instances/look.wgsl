// How an instance looks from the camera.

#include "render/view.wgsl"
#include "instances/hooks.wgsl"

// A sprite is never drawn smaller than this, or it would twinkle as it passed between pixels.
const FEWEST_PIXELS = 2.0;
// Between these distances a soft sprite fades, so that one passing the eye does not blot the view.
const FADED = vec2f(0.4, 1.6);
const LARGEST_HALF = 65504.0;

// An instance's Look, with its position relative to the eye. The size is 0 if there is nothing to draw.
fn look_of(me: Instance) -> Look {
    var look = Look(vec3f(), batch.size, vec4f(batch.color, 1.0), vec3f(0.0, 0.0, 1.0), 0.0, 0.0, 0.0);
#include conventions
#if HAS_LOOK
    // Threads beyond the last instance hold zeros, which the user's code was not written for.
    if index() < count() {
        look = user_look(me, look);
    }
#endif
    let exists = look.size > 0.0 && look.color.a > 0.0;
    look.position += batch.from_eye;
    look.color = clamp(look.color, vec4f(), vec4f(vec3f(LARGEST_HALF), 1.0));
#if SOFT_SPRITES
    let size = max(look.size, FEWEST_PIXELS * frame.pixel * projected(look.position).w);
    look.color.a *= look.size * look.size / (size * size) * smoothstep(FADED.x, FADED.y, length(look.position));
    look.size = size;
#endif
    look.size = select(0.0, min(look.size, LARGEST_HALF), exists);
    return look;
}
