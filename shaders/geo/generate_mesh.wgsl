// Runs one program over any mesh: once to count, and with WRITE to fill plain arrays in the mesh's order.
// One thread a base triangle.

#include "geo/emitting.wgsl"
#include "common/dispatch.wgsl"
#include MeshJob

struct BaseCorner { position: vec3f, weight: f32, normal: vec3f }

var<uniform> job: MeshJob;
var<storage> base_corners: array<BaseCorner>;
// Triangles, instances and faults. For the writing run, where the first two start and, in zw, end.
var<storage, read_write> tallies: array<vec4u>;
var<storage, read_write> triangles: array<vec2u>;
var<storage, read_write> instances: array<vec4u>;

var<private> room: vec4u;

fn growth(position: vec3f) -> Growth {
    return Growth(1.0, 1.0);
}

fn _copy_growth(position: vec3f, seed: u32, sparse: bool) -> Growth {
    return growth(position);
}

fn store_triangle(a: vec2u, b: vec2u, c: vec2u) {
    let index = room.x + emitted.x;
    if index < room.z {
        triangles[3u * index] = a;
        triangles[3u * index + 1u] = b;
        triangles[3u * index + 2u] = c;
    }
}

fn store_instance(instance: Instance, nearby: bool) {
    if room.y + emitted.y < room.w {
        instances[room.y + emitted.y] = vec4u(packed(instance.position, instance.normal, 255u), instance.data, 0u);
    }
}

@compute @workgroup_size(64)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) lane: u32) {
    let index = group_index(group) * 64u + lane;
    if index >= job.triangles {
        return;
    }
    enter_layer(0u);
    viewpoint = job.viewer;
    unwrap = job.unwrap;
    room = tallies[index];
    let a = base_corners[3u * index];
    let b = base_corners[3u * index + 1u];
    let c = base_corners[3u * index + 2u];
    let p = array(a.position, b.position, c.position);
    let base = Triangle(
        p, array(direction_of(a.normal), direction_of(b.normal), direction_of(c.normal)),
        array(a.weight, b.weight, c.weight), array(1.0, 1.0, 1.0), array<bool, 3>(), seed_of(p), job.detail, 0u, job.viewer,
    );
    grow(base, job.centre, job.step);
    tallies[index] = vec4u(emitted, faults, 0u);
}
