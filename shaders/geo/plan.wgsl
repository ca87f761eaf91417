// Prefix sums over the groups' counts, then each program's dispatch over the groups of its layers.
// One thread a material, layer and program.

#include "geo/sorting.wgsl"
#include "common/dispatch.wgsl"

var<uniform> layers: array<Layer, MAX_LAYERS>;
var<storage, read_write> program_groups: array<vec4u>;

fn group_start(material: u32) -> u32 {
    var start = 0u;
    for (var earlier = 0u; earlier < material; earlier++) {
        start += atomicLoad(&plan.counts[earlier]);
    }
    return start;
}

fn threads_of(layer: u32) -> u32 {
    return atomicLoad(&plan.counts[layers[layer].material]) * plan.cuts[layer] * plan.cuts[layer];
}

// How many threads `program` needs for the layers before `end`.
fn threads_before(end: u32, program: u32) -> u32 {
    var threads = 0u;
    for (var earlier = 0u; earlier < end; earlier++) {
        threads += select(0u, threads_of(earlier), layers[earlier].program == program);
    }
    return threads;
}

@compute @workgroup_size(MAX_LAYERS)
fn main(@builtin(local_invocation_index) index: u32) {
    if index < MAX_MATERIALS {
        atomicStore(&plan.cursors[index], group_start(index));
    }
    if index < plan.layer_count {
        let layer = layers[index];
        let first_thread = threads_before(index, layer.program);
        plan.ranges[index] = vec4u(first_thread, threads_of(index), group_start(layer.material), layer.program);
        program_groups[index] = dispatch_size((threads_before(plan.layer_count, index) + 63u) / 64u);
    }
}
