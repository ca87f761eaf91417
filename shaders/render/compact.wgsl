// Writes the runs that culling listed side by side. The workgroups share the runs out.
// A run is `count` numbers from `first`, `step` apart or, where `step` is 0, the addresses of so many ground corners.

#include Run
#include DrawArguments
#include "common/ground_indices.wgsl"

const LANES = 32u;

var<storage> runs: array<Run>;
var<storage> arguments: array<DrawArguments>;
var<storage> heap: array<u32>;
var<storage, read_write> gathered: array<u32>;

@compute @workgroup_size(LANES)
fn main(
    @builtin(local_invocation_index) lane: u32, @builtin(workgroup_id) group: vec3u, @builtin(num_workgroups) size: vec3u,
) {
    for (var index = group.x; index < arguments[0].count; index += size.x) {
        let run = runs[index];
        for (var i = lane; i < run.count; i += LANES) {
            var value = run.first + i * run.step;
            if run.step == 0u {
                value = corner_address(run.first + i);
            }
            gathered[run.place + i] = value;
        }
    }
}
