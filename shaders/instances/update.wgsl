// Steps the instances, where instances/cull.wgsl does not. One thread an instance.

#include "instances/step.wgsl"

@compute @workgroup_size(64)
fn main(@builtin(global_invocation_id) id: vec3u) {
    step_instance(id.x);
}
