// Runs the user's `update` on the state, in place. One thread an instance.

#include "instances/hooks.wgsl"

var<storage, read_write> state: array<Instance>;

@compute @workgroup_size(64)
fn main(@builtin(global_invocation_id) id: vec3u) {
    if id.x < batch.count {
        enter_instance(id.x);
        state[id.x] = user_update(state[id.x], batch.dt);
    }
}
