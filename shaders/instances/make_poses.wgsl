// Poses the instances that will be drawn: those that are listed as shown, or all if shadow maps draw them.
// One thread a pose.

#include "instances/look.wgsl"
#include "instances/pose.wgsl"

var<storage> state: array<Instance>;
var<storage, read_write> poses: array<Pose>;
#if CASTS_SHADOW
#else
var<storage> shown: array<u32>;
// Its w is how many are shown.
var<storage> shown_groups: vec4u;
#endif

@compute @workgroup_size(64)
fn main(@builtin(global_invocation_id) id: vec3u) {
    // Spare threads repeat the last pose, which keeps the uniforms out of a branch.
#if CASTS_SHADOW
    let poses_due = batch.count;
    let which = min(id.x, poses_due - 1u);
#else
    let poses_due = shown_groups.w;
    let which = shown[min(id.x, poses_due - 1u)];
#endif
    enter_instance(which);
    let look = look_of(state[which]);
    if id.x < poses_due {
        poses[which] = Pose(
            look.position,
            pack2x16float(vec2f(look.size, saturate(look.glow))),
            vec2u(pack2x16float(look.color.rg), pack2x16float(look.color.ba)),
            pack_normal(direction_of(select(look.heading, vec3f(0.0, 0.0, 1.0), all(look.heading == vec3f()))), 16u),
            pack2x16unorm(fract(vec2f(look.roll / 360.0, look.phase))),
        );
    }
}
