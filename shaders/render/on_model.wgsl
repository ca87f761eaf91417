// For render/generated.wgsl: geometry that grew on one of the game's meshes. Hooks see the mesh's own space.

#include Placement

var<storage> placement: Placement;
var<storage> instances: array<vec4u>;

fn enter_stored_layer(index: u32) {
    enter_layer(0u);
    viewpoint = placement.eye;
    unwrap = vec3f();
}

fn on_model(record: vec4u) -> Stored {
    enter_stored_layer(0u);
    let position = placement.centre + vertex_steps(record.xy) * placement.step;
    return Stored(record, position, seen_from_eye(position));
}

fn stored_vertex(packed: vec2u, vertex: u32) -> Stored { return on_model(vec4u(packed, 0u, 0u)); }
fn stored_instance(copy: u32, instance: u32) -> Stored { return on_model(instances[instance]); }
fn ground_under(materials: u32, position: vec3f, normal: vec3f) -> vec3f { return placement.color; }
fn ground_at_pixel(position: vec3f, normal: vec3f, footprint: f32) -> vec3f { return placement.color; }
fn hook_origin() -> vec3f { return vec3f(); }
fn scene_position(position: vec3f) -> vec3f { return frame.eye + seen_from_eye(position); }
fn scene_offset(offset: vec3f) -> vec3f { return turned(offset); }
fn hook_push(push: vec3f) -> vec3f { return unturned(push) * length(push); }
fn turned(v: vec3f) -> vec3f { return (placement.matrix * vec4f(v, 0.0)).xyz; }
fn unturned(direction: vec3f) -> vec3f { return direction_of((vec4f(direction, 0.0) * placement.matrix).xyz); }
fn seen_from_eye(position: vec3f) -> vec3f { return (placement.matrix * vec4f(position, 1.0)).xyz; }
