// Runs one program over its sorted triangles: once to count, and with WRITE to fill the pages granted.
// One thread a layer and base triangle or, where the layer has a longest edge, a piece of one.

#include "geo/sorting.wgsl"
#include "geo/emitting.wgsl"
#include "geo/pieces.wgsl"
#include "geo/root_edits.wgsl"
#include "heap/stack.wgsl"
#include "heap/scratch.wgsl"
#include "terrain/edits.wgsl"
#include "common/dispatch.wgsl"
#include "common/ground_indices.wgsl"

var<storage, read_write> heap: array<u32>;

var<private> job: Job;
var<private> cell: f32;
// The claim for this job's and layer's triangles. Those for its instances, and its nearby ones, follow.
var<private> claim: u32;
var<private> corners: array<vec2u, 3>;
var<private> corner_positions: array<vec3f, 3>;

fn growth(position: vec3f) -> Growth {
    let p = clamp((position - job.corner) / cell, vec3f(), vec3f(f32(CELLS)));
    var lost = vec2f();
    for (var corner = 0u; corner < 8u && job.edits >= 0; corner++) {
        let point = floor(p) + vec3f(vec3u(corner, corner >> 1u, corner >> 2u) & vec3u(1u));
        let near = 1.0 - abs(p - point);
        let sample = unpack4x8unorm(edits[edit_index(job.edits, vec3i(point))].y);
        lost += near.x * near.y * near.z * vec2f(1.0 - sample.z, sample.y);
    }
    return Growth(saturate(1.0 - lost.x * 1.00001), saturate(1.0 - lost.y * 1.00001));
}

// The heap address for the next item in x. y is 0 if the job was refused, or emits more than it counted.
fn next_address(stream: u32, words: u32) -> vec2u {
    let entry = &allocator.claims[claim + stream];
    let index = atomicAdd(&(*entry).written, 1u);
    let granted = (*entry).first != NO_ROOM && index < atomicLoad(&(*entry).count);
    return vec2u(item_address(select(0u, (*entry).first, granted), select(0u, index, granted), words), u32(granted));
}

fn store_pair(address: u32, pair: vec2u) {
    heap[address] = pair.x;
    heap[address + 1u] = pair.y;
}

fn store_triangle(a: vec2u, b: vec2u, c: vec2u) {
    let place = next_address(0u, 6u);
    if place.y != 0u {
        store_pair(place.x, a);
        store_pair(place.x + 2u, b);
        store_pair(place.x + 4u, c);
    }
}

// An instance takes its materials and its light from the nearest corner.
fn store_instance(instance: Instance, nearby: bool) {
    let p = instance.position;
    let d = vec3f(distance(p, corner_positions[0]), distance(p, corner_positions[1]), distance(p, corner_positions[2]));
    let nearest = select(select(corners[2], corners[1], d.y <= d.z), corners[0], d.x <= min(d.y, d.z));
    let place = next_address(1u + u32(nearby), 4u);
    if place.y != 0u {
        store_pair(place.x, packed(p, instance.normal, u32(255.0 * ground_openness(nearest))));
        store_pair(place.x + 2u, vec2u(instance.data, nearest.y >> 16u));
    }
}

// 1 inside the materials that carry this program, and 0 where another one prevails.
fn carried_weight(blend: Blend) -> f32 {
    let ids = vec2u(blend.first, blend.second);
    let words = vec2u(program.materials[ids.x / 32u], program.materials[ids.y / 32u]);
    let carries = vec2f((words >> (ids % 32u)) & vec2u(1u));
    return saturate(2.0 * mix(carries.x, carries.y, blend.share) - 1.0);
}

fn on_same_face(a: vec3f, b: vec3f) -> bool {
    return any((a == b) & ((a == vec3f()) | (a == vec3f(f32(CELLS)))));
}

fn base_triangle(first: u32) -> Triangle {
    corners = array(vertex_at(corner_address(first)), vertex_at(corner_address(first + 1u)), vertex_at(corner_address(first + 2u)));
    let p = array(chunk_position(corners[0].x), chunk_position(corners[1].x), chunk_position(corners[2].x));
    corner_positions = array(job.corner + p[0] * cell, job.corner + p[1] * cell, job.corner + p[2] * cell);
    return Triangle(
        corner_positions,
        array(ground_normal(corners[0]), ground_normal(corners[1]), ground_normal(corners[2])),
        array(
            carried_weight(ground_blend(corners[0])),
            carried_weight(ground_blend(corners[1])),
            carried_weight(ground_blend(corners[2])),
        ),
        array(ground_openness(corners[0]), ground_openness(corners[1]), ground_openness(corners[2])),
        array(on_same_face(p[0], p[1]), on_same_face(p[1], p[2]), on_same_face(p[2], p[0])),
        seed_of(corner_positions), job.detail, job.level, job.viewer,
    );
}

fn is_ours(range: vec4u, thread: u32) -> bool {
    return range.w == program.index && thread - range.x < range.y;
}

@compute @workgroup_size(64)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) lane: u32) {
    let thread = group_index(group) * 64u + lane;
    var index = program.first_layer;
    while index < plan.layer_count && !is_ours(plan.ranges[index], thread) {
        index++;
    }
    if index == plan.layer_count {
        return;
    }
    enter_layer(index);
    let most_cuts = plan.cuts[index];
    let own = thread - plan.ranges[index].x;
    let first = scratch_at(plan.ranges[index].z + own / (most_cuts * most_cuts));
    let job_index = pages[first / PAGE_INDICES].job;
    job = jobs[job_index];
    if job.near >= layer.distance * plan.share {
        return;
    }
    claim = job_index * allocator.head.streams + 3u * index;
    cell = f32(1u << job.level) * plan.voxel;
    viewpoint = job.viewer;
    unwrap = unwrap_of(job.origin, job.corner, plan.voxel);
    let base = base_triangle(first);
    let cuts = clamp(ceil(longest_edge(base) / plan.max_edges[index]), 1.0, f32(most_cuts));
    let piece = vec2f(vec2u(own, own / most_cuts) % most_cuts);
    if any(piece >= vec2f(cuts)) {
        return;
    }
    grow(piece_of(base, piece, cuts), job.corner + f32(CELLS / 2u) * cell, allocator.claims[claim].step * plan.voxel);
#if WRITE
#else
    atomicAdd(&allocator.claims[claim].count, emitted.x);
    atomicAdd(&allocator.claims[claim + 1u].count, emitted.y - emitted_nearby);
    atomicAdd(&allocator.claims[claim + 2u].count, emitted_nearby);
#endif
    atomicOr(&allocator.claims[claim].faults, faults);
}
