// Marks the instances that the camera can see, and poses those that will be drawn. One thread an instance.

#include "render/view.wgsl"
#include "instances/pose.wgsl"
#include "instances/hooks.wgsl"

var<storage> state: array<Instance>;
var<storage, read_write> poses: array<Pose>;
// A bit an instance.
var<storage, read_write> marks: array<atomic<u32>>;

// A sprite is never drawn smaller than this, or it would twinkle as it passed between pixels.
const FEWEST_PIXELS = 2.0;
// Between these distances a soft sprite fades, so that one passing the eye does not blot the view.
const FADED = vec2f(0.4, 1.6);
const LARGEST_HALF = 65504.0;

fn look_of(me: Instance) -> Look {
    var look = Look(vec3f(), batch.size, vec4f(batch.color, 1.0), vec3f(0.0, 0.0, 1.0), 0.0, 0.0, 0.0);
#include conventions
#if HAS_LOOK
    look = user_look(me, look);
#endif
    return look;
}

fn reaches_past(plane: vec4f, centre: vec3f, radius: f32) -> bool {
    return dot(plane.xyz, centre) + plane.w > -radius * length(plane.xyz);
}

fn in_frustum(centre: vec3f, radius: f32) -> bool {
    let m = transpose(view.cull_matrix);
    return reaches_past(m[3] + m[0], centre, radius) & reaches_past(m[3] - m[0], centre, radius)
        & reaches_past(m[3] + m[1], centre, radius) & reaches_past(m[3] - m[1], centre, radius)
        & reaches_past(m[2], centre, radius);
}

@compute @workgroup_size(64)
fn main(@builtin(global_invocation_id) id: vec3u) {
    if id.x >= batch.count {
        return;
    }
    enter_instance(id.x);
    let look = look_of(state[id.x]);
    let position = look.position + batch.from_eye;
    let exists = look.size > 0.0 && look.color.a > 0.0;
    var size = look.size;
    var color = clamp(look.color, vec4f(), vec4f(vec3f(LARGEST_HALF), 1.0));
#if SOFT_SPRITES
    size = max(size, FEWEST_PIXELS * frame.pixel * projected(position).w);
    color.a *= look.size * look.size / (size * size) * smoothstep(FADED.x, FADED.y, length(position));
#endif
    size = select(0.0, min(size, LARGEST_HALF), exists);
    let is_seen = exists & ((view.mode == CULL_NOTHING) | in_frustum(position, 1.01 * size * batch.extent));
    if is_seen {
        atomicOr(&marks[id.x / 32u], 1u << (id.x % 32u));
    }
    // Shadow maps draw every instance.
    if is_seen | CASTS_SHADOW {
        poses[id.x] = Pose(
            position,
            pack2x16float(vec2f(size, saturate(look.glow))),
            vec2u(pack2x16float(color.rg), pack2x16float(color.ba)),
            pack_normal(direction_of(select(look.heading, vec3f(0.0, 0.0, 1.0), all(look.heading == vec3f()))), 16u),
            pack2x16unorm(fract(vec2f(look.roll / 360.0, look.phase))),
        );
    }
}
