// `emit`, `emit_instance` and `emit_nearby`: they check, count and, with WRITE, pack.
// The pass that includes this defines `store_triangle` and `store_instance`.

#include "geo/hooks.wgsl"
#include "geo/packing.wgsl"

// The box that output must stay in, and the frame that it is packed in.
struct Site { low: vec3f, high: vec3f, centre: vec3f, step: f32 }

var<private> site: Site;
// Triangles and instances so far.
var<private> emitted: vec2u;
// How many of those instances are seen only nearby.
var<private> emitted_nearby: u32;
var<private> faults: u32;

fn grow(base: Triangle, centre: vec3f, step: f32) {
    let p = base.position;
    // The last term allows for rounding.
    let margin = layer.reach + step + 1e-6 * abs(centre);
    site = Site(min(p[0], min(p[1], p[2])) - margin, max(p[0], max(p[1], p[2])) + margin, centre, step);
    user_generate(base);
    faults |= select(TOO_LONG, 0u, loops_still_run());
}

// Mesa's software driver allows an invocation 65,535 turns of all its loops, and then ends each after one.
// This loop takes two or three turns, which the compiler cannot know.
fn loops_still_run() -> bool {
    var left = 4u << (emitted.x & 1u);
    var turns = 0u;
    while left > 1u {
        left >>= 1u;
        turns++;
    }
    return turns > 1u;
}

fn is_finite(v: vec3f) -> vec3<bool> {
    return (bitcast<vec3u>(v) & vec3u(0x7f800000u)) != vec3u(0x7f800000u);
}

fn within_reach(position: vec3f, normal: vec3f) -> bool {
    return all(is_finite(position) & is_finite(normal) & (position >= site.low) & (position <= site.high));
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
    if admit(within_reach(a.position, a.normal) & within_reach(b.position, b.normal) & within_reach(c.position, c.normal)) {
#if WRITE
        store_triangle(
            packed(a.position, a.normal, a.data), packed(b.position, b.normal, b.data), packed(c.position, c.normal, c.data),
        );
#endif
        emitted.x++;
    }
}

fn add_instance(instance: Instance, nearby: bool) {
    if admit(within_reach(instance.position, instance.normal)) {
#if WRITE
        store_instance(instance, nearby);
#endif
        emitted.y++;
        emitted_nearby += u32(nearby);
    }
}

fn emit_instance(instance: Instance) {
    add_instance(instance, false);
}

fn emit_nearby(instance: Instance) {
    add_instance(instance, true);
}

fn seed_of(p: array<vec3f, 3>) -> u32 {
    return hash_cell(vec3i(round((p[0] + p[1] + p[2]) * 1024.0)), layer.salt);
}
