// Measures each page that a batch filled, for culling. One workgroup a page.
// The part `measure` supplies `measure_share`: the Extent of every LANES-th item of a page, from `lane` on.

#include "heap/stack.wgsl"
#include "common/dispatch.wgsl"
#include "heap/pages.wgsl"

struct Extent { low: vec3f, high: vec3f, facing_low: vec3f, facing_high: vec3f }

#include measure

const NOTHING = Extent(vec3f(1e30), vec3f(-1e30), vec3f(1.0), vec3f(-1.0));

// Each thread's four vectors, with the high ones negated so that all merge alike.
var<workgroup> lows: array<vec3f, 4u * LANES>;

fn merged(a: Extent, b: Extent) -> Extent {
    return Extent(
        min(a.low, b.low), max(a.high, b.high),
        min(a.facing_low, b.facing_low), max(a.facing_high, b.facing_high),
    );
}

fn triangle_extent(a: vec3f, b: vec3f, c: vec3f) -> Extent {
    let across = cross(b - a, c - a);
    let facing = across * inverseSqrt(max(dot(across, across), 1e-30));
    return Extent(min(a, min(b, c)), max(a, max(b, c)), facing, facing);
}

@compute @workgroup_size(LANES)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) lane: u32) {
    let position = allocator.head.low + group_index(group);
    let page = free.list[min(position, allocator.head.high - 1u)];
    let items = select(0u, pages[page].fill, position < allocator.head.high);
    let extent = measure_share(page, lane, items);
    lows[lane] = extent.low;
    lows[lane + LANES] = -extent.high;
    lows[lane + 2u * LANES] = extent.facing_low;
    lows[lane + 3u * LANES] = -extent.facing_high;
    workgroupBarrier();
    var least = vec3f(1e30);
    for (var other = select(LANES, 0u, lane < 4u); other < LANES; other++) {
        least = min(least, lows[lane * LANES + other]);
    }
    if lane < 4u && items > 0u {
        let bound = least * select(1.0, pages[page].step, lane < 2u) * select(-1.0, 1.0, lane % 2u == 0u);
        switch lane {
            case 0u: { pages[page].low = bound; }
            case 1u: { pages[page].high = bound; }
            case 2u: { pages[page].facing_low = bound; }
            default: { pages[page].facing_high = bound; }
        }
    }
}
