// Puts each instance at the head of its bucket's list. One thread an instance.

#include "instances/hooks.wgsl"

@compute @workgroup_size(64)
fn main(@builtin(global_invocation_id) id: vec3u) {
    if id.x < batch.count {
        let position = previous[id.x].position;
        links[id.x] = Link(position, atomicExchange(&heads[bucket_of(cell_of(position))], id.x + 1u));
    }
}
