// For render/cull.wgsl: adds an indirect draw for each page to its list.

#include DrawArguments

var<storage, read_write> draws: array<DrawArguments>;
var<storage, read_write> draw_counts: array<atomic<u32>>;

// Draws `run.y` items from item `run.x` of a page.
fn add_run(page: u32, params: DrawParams, run: vec2u, level: u32, away: f32) {
#if OCCLUSION
    let band = 0u;
#else
    let band = min(u32(log2(away / params.band_distance + 1.0)), select(params.parts - 1u, 0u, view.texel > 0.0));
#endif
    let each = params.index_count[level];
    let stride = stride_of(params);
    let first = params.first_index[level] + run.x * each + select(0u, page * PAGE_INDICES, stride == 0u);
    let instanced = params.copies == 1u;
    let sizes = select(vec2u(run.y * each, 1u), vec2u(each, run.y), instanced);
    // A large mesh finds its page by the instance, since its vertices times the pages may overflow.
    // So does the ground, whose indices hold only within the page.
    let bases = page * select(vec2u(stride, u32(stride == 0u)), vec2u(0u, INSTANCES_PER_PAGE), instanced);
    let index = atomicAdd(&draw_counts[params.list + band], 1u);
    if index < params.room {
        draws[params.start + band * params.room + index] = DrawArguments(sizes.x, sizes.y, first, bases.x, bases.y);
    }
}
