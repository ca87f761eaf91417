// Runs the user's `update` on the state, in place.

#include "instances/hooks.wgsl"

var<storage, read_write> state: array<Instance>;

// Gives the new state, or zeros beyond the last instance.
fn step_instance(which: u32) -> Instance {
    // Mesa's software driver reads uniforms much faster outside any branch.
    enter_instance(which);
    let dt = batch.dt;
    var me: Instance;
    if which < batch.count {
        me = user_update(state[which], dt);
        state[which] = me;
    }
    return me;
}
