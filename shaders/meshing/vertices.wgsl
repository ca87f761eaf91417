// Turns each listed edge into a vertex: its place, gradient normal, materials and openness to the sky.
// The threads of a row of workgroups share one chunk's vertices.

#include "meshing/chunk.wgsl"
#include "heap/stack.wgsl"
#include "terrain/source.wgsl"
#include "terrain/soil.wgsl"
#include "terrain/edits.wgsl"
#include "terrain/placement.wgsl"

var<storage, read_write> heap: array<vec2u>;
var<storage> density: array<f32>;
// Soils, read whole.
var<storage> soils: array<vec4u>;

// The gradient at a sample, and in w the Laplacian, which is positive in a crease.
// `line` is the sample and its neighbours along the first of `strides`, which the caller has at hand.
fn shape_at(index: u32, line: vec3f, strides: vec3u) -> vec4f {
    let ahead = vec3f(line.z, density[index + strides.y], density[index + strides.z]);
    let behind = vec3f(line.x, density[index - strides.y], density[index - strides.z]);
    return vec4f(ahead - behind, dot(ahead + behind, vec3f(1.0)) - 6.0 * line.y);
}

fn soil_at(job: u32, xz: vec2i) -> Soil {
    let words = soils[soil_index(job, xz)];
    return Soil(bitcast<f32>(words.x), bitcast<f32>(words.y), words.z, words.w);
}

// Never at either end, so that samples of exactly zero give no coincident vertices.
fn crossing(a: f32, b: f32) -> u32 {
    return u32(clamp(a / (a - b) * f32(EDGE_STEPS) + 0.5, 1.0, f32(EDGE_STEPS - 1u)));
}

fn make_vertex(index: u32, job: Job, listed: u32) -> vec2u {
    let edge = unpack_edge(listed);
    let along = vec3i(axis_step(edge.w));
    let strides = select(select(STRIDES.zxy, STRIDES.yzx, edge.w == 1u), STRIDES, edge.w == 0u);

    // A coarse edge is crossed exactly where the neighbour crosses it, and stored as the half that holds that.
    let coarse = listed >= COARSE_EDGE;
    let start = vec3i(edge.xyz);
    let first = density_index(index, start);
    let four = vec4f(density[first - strides.x], density[first], density[first + strides.x], density[first + 2u * strides.x]);
    let ends = vec2f(four.y, select(four.z, four.w, coarse));
    let steps = crossing(ends.x, ends.y) << u32(coarse);
    let point = start + along * i32(steps / EDGE_STEPS);
    let t = f32(i32(steps % EDGE_STEPS)) / f32(EDGE_STEPS);

    let share = select(t, 1.0, steps >= EDGE_STEPS);
    let shape = mix(shape_at(first, four.xyz, strides), shape_at(first + strides.x, four.yzw, strides), share);
    let gradient = select(select(shape.yzx, shape.zxy, edge.w == 1u), shape.xyz, edge.w == 0u);
    let outward = vec3f(along) * (ends.x - ends.y);
    let normal = direction_of(select(-gradient, outward, all(gradient == vec3f())));
    let crease = saturate(1.6 * shape.w / max(length(gradient), 1e-20));

    let a = soil_at(index, point.xz);
    let b = soil_at(index, point.xz + along.xz);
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
    if job.edits >= 0 {
        let paint = edits[edit_index(job.edits, select(point + along, point, ends.x > 0.0))].y & 0xffu;
        if paint != UNPAINTED {
            blend = Blend(paint, paint, 0.0);
        }
    }
#endif
    let buried = smoothstep(2.0, 14.0, depth - 0.25 * cell);
    let openness = rest.y * (1.0 - 0.6 * crease) * (1.0 - 0.9 * buried);
    return pack_ground(pack_edge(vec3u(point), edge.w) | ((steps % EDGE_STEPS) << 17u), normal, blend, openness);
}

@compute @workgroup_size(LANES)
fn main(
    @builtin(local_invocation_index) lane: u32, @builtin(workgroup_id) group: vec3u, @builtin(num_workgroups) size: vec3u,
) {
    let first = ledger.claims[2u * group.y].first;
    let count = select(atomicLoad(&ledger.claims[2u * group.y].count), 0u, first == NO_ROOM);
    let job = jobs[group.y];
    for (var rank = group.x; rank * VERTICES_PER_PAGE < count; rank += size.x) {
        let start = free.list[first + rank] * VERTICES_PER_PAGE;
        let end = start + min(count - rank * VERTICES_PER_PAGE, VERTICES_PER_PAGE);
        for (var address = start + lane; address < end; address += LANES) {
            heap[address] = make_vertex(group.y, job, heap[address].x);
        }
    }
}
