// Generated geometry at rest, as plain Corners. One thread a vertex of a triangle or, with INSTANCES, of an instance.

#include "geo/points.wgsl"
#include "common/dispatch.wgsl"

// Each item is a stored vertex or instance, where it lies as hooks see it, and the colour of its ground.
#include Item

var<storage> items: array<Item>;
var<storage, read_write> exported: array<Corner>;
// How many to write, and the vertices of one item.
var<uniform> sizes: vec4u;

@compute @workgroup_size(64)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) lane: u32) {
    let index = group_index(group) * 64u + lane;
    if index >= sizes.x {
        return;
    }
    let item = items[index / sizes.y];
    enter_layer(item.layer);
    viewpoint = item.position;
    unwrap = item.unwrap;
#if INSTANCES
    var point = expanded(instance_point(item.record, item.position, item.ground, corner_of(item.record, index % sizes.y)));
#else
    var point = triangle_point(item.record.xy, item.position, item.ground);
#endif
#if ANIMATED
    point = user_animate(point);
#endif
    var color = point.color;
#if HAS_SHADE
    color = user_shade(Pixel(point.position, point.normal, point.color, point.uv, point.ground)).rgb;
#endif
    exported[index] = Corner(point.position - item.position, direction_of(point.normal), color, point.uv);
}
