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
var<storage> soils: array<Soil>;

const STRIDES = vec3u(COLUMN_FLOATS, 1u, APRON * COLUMN_FLOATS);

// The gradient at a sample, and in w the Laplacian, which is positive in a crease.
fn shape_at(index: u32, value: f32) -> vec4f {
    let ahead = vec3f(density[index + STRIDES.x], density[index + STRIDES.y], density[index + STRIDES.z]);
    let behind = vec3f(density[index - STRIDES.x], density[index - STRIDES.y], density[index - STRIDES.z]);
    return vec4f(ahead - behind, dot(ahead + behind, vec3f(1.0)) - 6.0 * value);
}

// Never at either end, so that samples of exactly zero give no coincident vertices.
fn crossing(a: f32, b: f32) -> u32 {
    return u32(clamp(a / (a - b) * f32(EDGE_STEPS) + 0.5, 1.0, f32(EDGE_STEPS - 1u)));
}

fn make_vertex(index: u32, listed: u32) -> vec2u {
    let job = jobs[index];
    let edge = unpack_edge(listed);
    let along = vec3i(axis_step(edge.w));
    let stride = dot(vec3u(along), STRIDES);

    // A coarse edge is crossed exactly where the neighbour crosses it, then named by its fine half.
    let cells = 1u + (listed >> 17u);
    let start = density_index(index, vec3i(edge.xyz));
    let ends = vec2f(density[start], density[start + cells * stride]);
    let steps = cells * crossing(ends.x, ends.y);
    let point = vec3i(edge.xyz) + along * i32(steps / EDGE_STEPS);
    let t = f32(steps % EDGE_STEPS) / f32(EDGE_STEPS);

    let near = start + steps / EDGE_STEPS * stride;
    let shape = mix(shape_at(near, ends.x), shape_at(near + stride, ends.y), t);
    let outward = vec3f(along) * (ends.x - ends.y);
    let normal = direction_of(select(-shape.xyz, outward, all(shape.xyz == vec3f())));
    let crease = select(saturate(1.6 * shape.w / max(length(shape.xyz), 1e-20)), 0.0, cells == 2u);

    let a = soils[soil_index(index, point.xz)];
    let b = soils[soil_index(index, point.xz + along.xz)];
    let lattice = job.origin + (point << vec3u(job.level));
    let depth = mix(depth_at(lattice, a), depth_at(lattice + (along << vec3u(job.level)), b), t);
    let rest = mix(unpack2x16snorm(a.rest), unpack2x16snorm(b.rest), t);
    let cell = f32(1u << job.level) * terrain.voxel;
    var blend = Blend();
#if MATERIALS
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

@compute @workgroup_size(64)
fn main(
    @builtin(global_invocation_id) id: vec3u, @builtin(workgroup_id) group: vec3u, @builtin(num_workgroups) size: vec3u,
) {
    let first = ledger.claims[2u * group.y].first;
    let count = select(atomicLoad(&ledger.claims[2u * group.y].count), 0u, first == NO_ROOM);
    for (var vertex = id.x; vertex < count; vertex += 64u * size.x) {
        let address = item_address(first, vertex, 2u) / 2u;
        heap[address] = make_vertex(group.y, heap[address].x);
    }
}
