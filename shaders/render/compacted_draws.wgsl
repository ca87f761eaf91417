// For render/cull.wgsl: makes room for each page in its list's one draw, and lists it for render/compact.wgsl.

#include Run

struct Arguments { count: atomic<u32>, instances: atomic<u32>, rest: array<u32, 3> }

var<storage, read_write> runs: array<Run>;
// The first one's `count` is that of the runs.
var<storage, read_write> arguments: array<Arguments>;

// Draws `run.y` items from item `run.x` of a page.
fn add_run(page: u32, route: Route, run: vec2u, level: u32, away: f32) {
    var listed: Run;
    if route.copies == 0u {
        let stride = stride_of(route);
        listed.first = page * select(stride, PAGE_INDICES, stride == 0u) + 3u * run.x;
        listed.count = 3u * run.y;
        listed.step = u32(stride != 0u);
        listed.place = route.start + atomicAdd(&arguments[1u + route.list].count, listed.count);
    } else {
        let part = min(level, route.parts - 1u);
        listed.first = page * INSTANCES_PER_PAGE;
        listed.count = (run.y + route.copies - 1u) / route.copies;
        listed.step = route.copies;
        listed.place = route.start + part * route.room + atomicAdd(&arguments[1u + route.list + part].instances, listed.count);
    }
    runs[atomicAdd(&arguments[0].count, 1u)] = listed;
}
