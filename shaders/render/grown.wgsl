// Draws what one program generated: triangles or, with INSTANCES, copies of its mesh.
// The part `store` says where they are kept: render/in_heap.wgsl or render/on_model.wgsl.

#include "render/view.wgsl"
#include "geo/points.wgsl"
#include store
#if SHADOW_PASS
#else
#include "render/light.wgsl"
#endif

// A vertex or instance as it is kept, where it lies as hooks see it, and where from the eye.
struct Stored { record: vec4u, position: vec3f, from_eye: vec3f }

struct Varyings {
    @builtin(position) clip: vec4f,
    // With LIT_BY_VERTEX the finished colour. Otherwise the point's, and openness.
    @location(0) color: vec4f,
#if LIT_BY_VERTEX
#else
    // In the hooks' space, the position from `hook_origin`. Each has one half of the uv.
    @location(1) position: vec4f,
    @location(2) normal: vec4f,
#endif
#if SHADES_BY_LAYER
    @location(3) @interpolate(flat) layer: u32,
#endif
}

fn animated(point: Point) -> Point {
    var moved = point;
#if HAS_ANIMATE
    moved = user_animate(point);
#endif
    // Culling trusts the reach, so nothing may go beyond it.
    let reach = layer.reach * select(2.0, 1.0, INSTANCES);
    moved.position = clamp(moved.position, point.root - reach, point.root + reach);
    let fade = fade_at(point.root);
    moved.color = mix(point.ground, moved.color, smoothstep(0.0, 0.6, fade));
#if SHADOW_PASS
    let casts = 1.0 - smoothstep(0.7, 1.0, distance_to_eye(point.root) / layer.shadow_distance.x);
    moved.position = mix(point.root, moved.position, casts);
#endif
    return moved;
}

// `root` is the point's root, from the eye.
fn varyings_of(at_rest: Point, root: vec3f) -> Varyings {
    let point = animated(at_rest);
    let position = root + turned(point.position - at_rest.root);
    var out: Varyings;
    out.clip = projected(position);
#if LIT_BY_VERTEX
#if SHADOW_PASS
#else
    out.color = as_seen(illuminated(point.color, position, normalize(turned(point.normal)), point.openness, 0.5), position);
#endif
#else
    out.color = vec4f(point.color, point.openness);
    out.position = vec4f(point.position - hook_origin(), point.uv.x);
    out.normal = vec4f(point.normal, point.uv.y);
#endif
#if SHADES_BY_LAYER
    out.layer = layer_index;
#endif
    return out;
}

#if INSTANCES
@vertex
#if COMPACTED
// Each instance draws a few copies, from the address `first`. Those past the page's last one collapse.
fn vertex_main(@builtin(vertex_index) vertex: u32, @location(0) first: u32) -> Varyings {
    let address = first + vertex / CORNER_COUNT;
    if address % INSTANCES_PER_PAGE >= pages[address / INSTANCES_PER_PAGE].fill {
        var nothing: Varyings;
        nothing.clip = vec4f(2.0, 2.0, 2.0, 1.0);
        return nothing;
    }
    let stored = stored_instance(address, 0u);
#else
fn vertex_main(@builtin(vertex_index) vertex: u32, @builtin(instance_index) instance: u32) -> Varyings {
    let stored = stored_instance(vertex / CORNER_COUNT, instance);
#endif
    let ground = ground_under(stored.record.w, stored.position, vertex_normal(stored.record.xy));
    let point = instance_point(stored.record, stored.position, ground, vertex % CORNER_COUNT);
    return varyings_of(point, stored.from_eye);
}
#else
@vertex
fn vertex_main(@location(0) packed: vec2u, @builtin(vertex_index) vertex: u32) -> Varyings {
    let stored = stored_vertex(packed, vertex);
    let ground = ground_under(layer.material, stored.position, vertex_normal(packed));
    return varyings_of(triangle_point(packed, stored.position, ground), stored.from_eye);
}
#endif

#if LIT_BY_VERTEX
@fragment
fn fragment_main(in: Varyings) -> @location(0) vec4f {
    return in.color;
}
#else
fn shaded(in: Varyings) -> vec3f {
#if HAS_SHADE
#if SHADES_BY_LAYER
    enter_stored_layer(in.layer);
#else
    enter_stored_layer(program.first_layer);
#endif
    let position = hook_origin() + in.position.xyz;
    let normal = normalize(in.normal.xyz);
    let spans = vec2f(length(dpdx(in.position.xyz)), length(dpdy(in.position.xyz)));
    let ground = ground_at_pixel(position, normal, max(max(spans.x, spans.y) * 0.6, min(spans.x, spans.y)));
    let color = user_shade(Pixel(position, normal, in.color.rgb, vec2f(in.position.w, in.normal.w), ground));
    if color.a < 0.5 {
        discard;
    }
    return mix(in.color.rgb, color.rgb, smoothstep(0.0, 0.6, fade_at(position)));
#else
    return in.color.rgb;
#endif
}

#if SHADOW_PASS
@fragment
fn fragment_main(in: Varyings) {
    _ = shaded(in);
}
#else
@fragment
fn fragment_main(in: Varyings) -> @location(0) vec4f {
    let position = seen_from_eye(in.position.xyz);
    let normal = normalize(turned(in.normal.xyz));
    return as_seen(illuminated(shaded(in), position, normal, in.color.w, dither_at(in.clip.xy)), position);
}
#endif
#endif
