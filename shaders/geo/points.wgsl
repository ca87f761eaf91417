// Turns stored geometry into the Points that hooks take. For the passes that generate nothing.

#include "geo/hooks.wgsl"
#include "geo/packing.wgsl"
#include Corner

var<storage> mesh_corners: array<Corner>;

fn emit(a: Vertex, b: Vertex, c: Vertex) {}
fn emit_instance(instance: Instance) {}
fn emit_nearby(instance: Instance) {}
fn growth(position: vec3f) -> Growth { return Growth(1.0, 1.0); }
fn _copy_growth(position: vec3f, seed: u32, sparse: bool) -> Growth { return growth(position); }

fn triangle_point(vertex: vec2u, position: vec3f, ground: vec3f) -> Point {
    let normal = vertex_normal(vertex);
    let data = vertex_data(vertex);
    return Point(position, normal, ground, vec2f(f32(data) / 255.0, 0.0), 1.0, data, position, normal, ground);
}

// Where `mesh_corners` has a vertex, in the form that an instance's data picks.
fn corner_of(record: vec4u, vertex: u32) -> u32 {
    return vertex * FORMS + (record.z & 0xffffffu) % FORMS;
}

// One vertex of an instance, as the `expand` hook receives it.
fn instance_point(record: vec4u, root: vec3f, ground: vec3f, corner_index: u32) -> Point {
    let corner = mesh_corners[corner_index];
    // A mesh with no colours of its own takes the ground's.
    let color = select(corner.color, ground, corner.color.x < 0.0);
    let openness = f32(vertex_data(record.xy)) / 255.0;
    let up = vertex_normal(record.xy);
    return Point(corner.position, corner.normal, color, corner.uv, openness, record.z, root, up, ground);
}
