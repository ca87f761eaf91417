// Marks the instances that the camera can see. One thread an instance.
// With UPDATES it first steps them, so that the state is read once for both.

#include "instances/look.wgsl"

#if UPDATES
#include "instances/step.wgsl"
#else
var<storage> state: array<Instance>;
#endif
// A bit an instance.
var<storage, read_write> visible_bits: array<atomic<u32>>;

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
    var me: Instance;
#if UPDATES
    me = step_instance(id.x);
#else
    if id.x < batch.count {
        me = state[id.x];
    }
#endif
    enter_instance(id.x);
    let look = look_of(me);
    let in_view = (view.mode == CULL_NOTHING) | in_frustum(look.position, 1.01 * look.size * batch.extent);
    if (id.x < batch.count) & (look.size > 0.0) & in_view {
        atomicOr(&visible_bits[id.x / 32u], 1u << (id.x % 32u));
    }
}
