// For render/cull.wgsl: makes room for each page in its list's one draw, and lists it for render/compact.wgsl.

#include Run

struct Arguments { count: atomic<u32>, instances: atomic<u32>, rest: array<u32, 3> }

var<storage, read_write> runs: array<Run>;
// The first one's `count` is that of the runs.
var<storage, read_write> arguments: array<Arguments>;

// Draws `run.y` items from item `run.x` of a page.
fn add_run(page: u32, params: DrawParams, run: vec2u, level: u32, away: f32) {
    var listed: Run;
    if params.copies == 0u {
        let stride = stride_of(params);
        listed.first = page * select(stride, PAGE_INDICES, stride == 0u) + 3u * run.x;
        listed.count = 3u * run.y;
        listed.step = u32(stride != 0u);
        listed.place = params.start + atomicAdd(&arguments[1u + params.list].count, listed.count);
    } else {
        let part = min(level, params.parts - 1u);
        listed.first = page * INSTANCES_PER_PAGE;
        listed.count = (run.y + params.copies - 1u) / params.copies;
        listed.step = params.copies;
        listed.place = params.start + part * params.room + atomicAdd(&arguments[1u + params.list + part].instances, listed.count);
    }
    runs[atomicAdd(&arguments[0].count, 1u)] = listed;
}
