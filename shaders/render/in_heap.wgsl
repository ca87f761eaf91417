// For render/generated.wgsl: geometry that grew on the terrain and lives in the heap.

#include "render/materials.wgsl"
#include Page

var<storage> pages: array<Page>;
var<storage> heap: array<vec4u>;
#if FADING
// The page that was last read, and the level of its mesh that is being drawn.
var<private> stored_page: u32;
var<private> stored_level: u32;

fn stored_slices() -> u32 {
    return shown_slices[stored_page][stored_level];
}

fn enter_level_of(corner: u32) {
    stored_level = dot(vec3u(vec3u(corner) >= vec3u(FIRST_CORNER_1, FIRST_CORNER_2, FIRST_CORNER_3)), vec3u(1u));
}
#endif

fn enter_stored_layer(index: u32) {
    enter_layer(index);
}

fn in_page(page: u32, record: vec4u) -> Stored {
    enter_layer((pages[page].kind - FIRST_LAYER) / 2u);
#if FADING
    stored_page = page;
#endif
    let voxels = vertex_steps(record.xy) * pages[page].step;
    // Measured from the origin, not the eye, so that it stays the same while the eye moves.
    let position = frame.hook_origin + (vec3f(pages[page].origin - frame.origin) + voxels) * frame.voxel;
    return Stored(record, position, from_eye(pages[page].origin, voxels));
}

fn stored_vertex(packed: vec2u, vertex: u32) -> Stored {
    return in_page(vertex / VERTICES_PER_PAGE, vec4u(packed, 0u, 0u));
}

// A small mesh is drawn a page at a time, from indices for a page of copies. A large one is instanced.
fn stored_instance(copy: u32, instance: u32) -> Stored {
    let address = select(instance, copy, BATCHED);
    return in_page(address / INSTANCES_PER_PAGE, heap[address]);
}

fn ground_under(materials: u32, position: vec3f, normal: vec3f) -> vec3f {
    return ground_color(unpack_blend(materials), position, normal, max(3.0 * frame.pixel * distance(position, frame.eye), 0.1));
}

fn ground_at_pixel(position: vec3f, normal: vec3f, footprint: f32) -> vec3f {
    return ground_color(Blend(layer.material, 0u, 0.0), position, normal, footprint);
}

fn hook_origin() -> vec3f { return frame.eye; }
fn turned(v: vec3f) -> vec3f { return v; }
fn unturned(direction: vec3f) -> vec3f { return direction; }
fn seen_from_eye(position: vec3f) -> vec3f { return position; }
