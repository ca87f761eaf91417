// `emit` and `emit_instance`: they check, count and, with WRITE, pack.
// The pass that includes this defines `store_triangle` and `store_instance`.

#include "geo/hooks.wgsl"
#include "geo/packing.wgsl"

// The box that output must stay in, and the frame that it is packed in.
struct Site { low: vec3f, high: vec3f, centre: vec3f, step: f32 }

var<private> site: Site;
// Triangles and instances so far.
var<private> emitted: vec2u;
var<private> faults: u32;

fn grow(base: Triangle, centre: vec3f, step: f32) {
    let p = base.position;
    let margin = layer.reach + step;
    site = Site(min(p[0], min(p[1], p[2])) - margin, max(p[0], max(p[1], p[2])) + margin, centre, step);
    user_generate(base);
}

// NaN is within no box.
fn within_reach(position: vec3f) -> bool {
    let finite = (bitcast<vec3u>(position) & vec3u(0x7f800000u)) != vec3u(0x7f800000u);
    return all(finite & (position >= site.low) & (position <= site.high));
}

fn admit(within: bool) -> bool {
    let room = emitted.x + emitted.y < MAX_OUTPUT;
    faults |= select(TOO_FAR, 0u, within) | select(TOO_MANY, 0u, room);
    return within && room;
}

fn packed(position: vec3f, normal: vec3f, data: u32) -> vec2u {
    return pack_vertex((position - site.centre) / site.step, direction_of(normal), data & 0xffu);
}

fn emit(a: Vertex, b: Vertex, c: Vertex) {
    if admit(within_reach(a.position) & within_reach(b.position) & within_reach(c.position)) {
#if WRITE
        store_triangle(
            packed(a.position, a.normal, a.data), packed(b.position, b.normal, b.data), packed(c.position, c.normal, c.data),
        );
#endif
        emitted.x++;
    }
}

fn emit_instance(instance: Instance) {
    if admit(within_reach(instance.position)) {
#if WRITE
        store_instance(instance);
#endif
        emitted.y++;
    }
}

fn seed_of(p: array<vec3f, 3>) -> u32 {
    return hash_cell(vec3i(round((p[0] + p[1] + p[2]) * 1024.0)), layer.salt);
}
