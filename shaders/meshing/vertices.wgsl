// Turns each listed edge into a vertex: its place, gradient normal, materials and openness to the sky.
// One workgroup a page.

#include "meshing/samples.wgsl"
#include "meshing/gradient.wgsl"
#include "meshing/column_cache.wgsl"
#include "meshing/output.wgsl"
#include "heap/pages.wgsl"
#include "common/dispatch.wgsl"
#include "terrain/source.wgsl"
#include "terrain/packed_column.wgsl"
#include "terrain/edits.wgsl"
#include "terrain/placement.wgsl"

var<storage, read_write> heap: array<vec2u>;

fn make_vertex(index: u32, job: Job, listed: u32) -> vec2u {
    let edge = unpack_edge(listed);
    let along = vec3i(axis_step(edge.w));

    // A coarse edge is crossed exactly where the neighbour crosses it, and stored as the half that holds that.
    let coarse = listed >= COARSE_EDGE;
    let start = vec3i(edge.xyz);
    let four = samples_along(index, start, along);
    let ends = vec2f(four.y, select(four.z, four.w, coarse));
    let steps = crossing(ends.x, ends.y) << u32(coarse);
    let point = start + along * i32(steps / EDGE_STEPS);
    let t = f32(i32(steps % EDGE_STEPS)) / f32(EDGE_STEPS);

    let share = select(t, 1.0, steps >= EDGE_STEPS);
    let shape = shape_along(index, start, along, four, share);
    let gradient = shape.xyz;
    let outward = vec3f(along) * (ends.x - ends.y);
    var paint = UNPAINTED;
    var on_box = false;
#if DEPTHS
    // Every batch with edits has DEPTHS.
    if job.edits >= 0 {
        let edit = edits[edit_index(job.edits, select(point + along, point, ends.x > 0.0))];
        paint = edit.y & 0xffu;
        on_box = is_boxed(edit, max(ends.x, ends.y));
    }
#endif
    // An edge of the lattice can cross only those faces of a box that are square to it.
    let normal = direction_of(select(-gradient, outward, on_box | all(gradient == vec3f())));
    let crease = saturate(1.6 * shape.w / max(length(gradient), 1e-20));

#if CACHED_COLUMNS
    let a = cached_column(index, point.xz);
    let b = cached_column(index, point.xz + along.xz);
#else
    let a = pack_column(Column(0.0, 0.0, 0.0, 0.0, vec4f(), 0.0, 1.0));
    let b = a;
#endif
    let lattice = job.origin + (point << vec3u(job.level));
    var depth = 0.0;
#if DEPTHS
    // Without a height to measure from, only edits take the surface below the natural one.
    if HEIGHTFIELD || job.edits >= 0 {
        depth = mix(depth_at(lattice, a), depth_at(lattice + (along << vec3u(job.level)), b), t);
    }
#endif
    let rest = mix(unpack2x16snorm(a.rest), unpack2x16snorm(b.rest), t);
    let cell = f32(1u << job.level) * terrain.voxel;
    var blend = Blend();
#if MATERIALS
    unwrap = unwrap_of(job.origin, job.corner, terrain.voxel);
    let position = job.corner + (vec3f(point) + vec3f(along) * t) * cell;
    let site = site_at(position, normal, depth, mix(unpack4x8unorm(a.biome), unpack4x8unorm(b.biome), t));
    blend = place_materials(site, rest.x, cell, terrain.materials);
    if paint != UNPAINTED {
        blend = Blend(paint, paint, 0.0);
    }
#endif
    let buried = smoothstep(2.0, 14.0, depth - 0.25 * cell);
    let openness = rest.y * (1.0 - 0.6 * crease) * (1.0 - 0.9 * buried);
    let vertex = pack_ground(pack_edge(vec3u(point), edge.w) | ((steps % EDGE_STEPS) << 17u), normal, blend, openness);
    return marked(vertex, normal, on_box);
}

@compute @workgroup_size(LANES)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) lane: u32) {
    let position = allocator.head.high + group_index(group);
    let page = free.list[min(position, allocator.head.top - 1u)];
    let index = pages[page].job;
    let job = jobs[index];
    let first = scratch_starts(index).x + pages[page].rank * VERTICES_PER_PAGE;
    let items = select(0u, pages[page].fill, position < allocator.head.top);
    // Each word is read a turn ahead, since all other reads wait for it.
    var next = scratch_at(first + lane);
    for (var item = lane; item < items; item += LANES) {
        let listed = next;
        next = scratch_at(first + item + LANES);
        let vertex = make_vertex(index, job, listed);
        heap[page * VERTICES_PER_PAGE + item] = vertex;
        put_scratch(first + item, vertex.x);
        // Saves an idle turn: see Mesa's table in docs/architecture.md.
        if item + LANES >= items {
            break;
        }
    }
}
