// Draws posed instances: as sprites that face the viewer or, with MESH, as copies of a mesh.
// The camera draws those that are listed as shown, and a shadow map all of them.

#include "render/view.wgsl"
#include "instances/pose.wgsl"
#if SHADOW_PASS
#else
#include "render/light.wgsl"
#endif

var<storage> poses: array<Pose>;
var<storage> shown: array<u32>;
#if TEXTURED
// Its colours are multiplied by its alpha.
var skin: texture_2d<f32>;
var skin_sampler: sampler;
#endif

struct Varyings {
    @builtin(position) clip: vec4f,
    // A sprite's is lit already and, unless a texture is still to tint it, hazed.
    @location(0) @interpolate(perspective, centroid) color: vec4f,
    // The texture's coordinates, and the glow.
    @location(1) uv: vec3f,
#if HAZED_BY_PIXEL
    @location(2) position: vec3f,
#endif
#if MESH
    @location(3) normal: vec3f,
#endif
}

fn turned(v: vec2f, turns: f32) -> vec2f {
    let angle = 2.0 * PI * turns;
    return v * cos(angle) + vec2f(-v.y, v.x) * sin(angle);
}

fn in_light(albedo: vec3f, glow: f32, position: vec3f, normal: vec3f, dither: f32) -> vec3f {
#if SHADOW_PASS
    return albedo;
#else
    return mix(illuminated(albedo, position, normal, 1.0, dither), albedo, glow);
#endif
}

#if MESH
#include MeshCorner

// One baked frame after another.
var<storage> corners: array<MeshCorner>;

fn corner_at(vertex: u32, phase: f32) -> MeshCorner {
#if ANIMATED
    let at = phase * f32(FRAMES);
    var corner = corners[u32(at) % FRAMES * VERTICES_A_FRAME + vertex];
    let next = corners[(u32(at) + 1u) % FRAMES * VERTICES_A_FRAME + vertex];
    corner.position = mix(corner.position, next.position, fract(at));
    corner.normal = mix(corner.normal, next.normal, fract(at));
    return corner;
#else
    return corners[vertex];
#endif
}

fn placed(pose: Pose, vertex: u32, color: vec4f, size: f32, glow: f32, turns: vec2f) -> Varyings {
    let corner = corner_at(vertex, turns.y);
    let forward = unpack_normal(pose.heading, 16u);
    let side = normalize(select(vec3f(forward.z, 0.0, -forward.x), vec3f(1.0, 0.0, 0.0), length(forward.xz) < 1e-4));
    let axes = mat3x3f(side, cross(forward, side), forward);
    let position = pose.position + size * (axes * vec3f(turned(corner.position.xy, turns.x), corner.position.z));
    let normal = axes * vec3f(turned(corner.normal.xy, turns.x), corner.normal.z);
    return Varyings(projected(position), color * vec4f(corner.color, 1.0), vec3f(corner.u, corner.v, glow), position, normal);
}
#else
// In sizes from the centre.
fn sprite_corner(vertex: u32) -> vec2f {
#if POINTS
    return turned(vec2f(0.0, 1.0), f32(vertex) / 3.0);
#else
    return vec2f((vec2u(0x16u, 0x34u) >> vec2u(vertex)) & vec2u(1u)) - 0.5;
#endif
}

fn placed(pose: Pose, vertex: u32, color: vec4f, size: f32, glow: f32, turns: vec2f) -> Varyings {
    let corner = sprite_corner(vertex);
    let rows = transpose(view.matrix);
    let offset = size * turned(corner * vec2f(WIDTH, HEIGHT), turns.x);
    let position = pose.position + offset.x * normalize(rows[0].xyz) + offset.y * normalize(rows[1].xyz);
    // Small things tumble and scatter light, so they look alike from every side.
    let normal = direction_of(frame.sun + vec3f(0.0, 1.5, 0.0));
    var out: Varyings;
    out.clip = projected(position);
    out.color = vec4f(in_light(color.rgb, glow, pose.position, normal, 0.5), color.a);
    out.uv = vec3f(0.5 + corner.x, 0.5 - corner.y, glow);
#if HAZED_BY_PIXEL
    out.position = position;
#else
#if SHADOW_PASS
#else
    out.color = vec4f(as_seen(out.color.rgb, pose.position).rgb, color.a);
#endif
#endif
    return out;
}
#endif

@vertex
fn vertex_main(@builtin(vertex_index) vertex_index: u32, @builtin(instance_index) instance_index: u32) -> Varyings {
    let place = select(vertex_index / CORNERS, instance_index, INDEXED);
#if SHADOW_PASS
    let pose = poses[place];
#else
    let pose = poses[shown[place]];
#endif
    let color = vec4f(unpack2x16float(pose.color.x), unpack2x16float(pose.color.y));
    let size_and_glow = unpack2x16float(pose.size_and_glow);
    let vertex = select(vertex_index % CORNERS, vertex_index, INDEXED);
    return placed(pose, vertex, color, size_and_glow.x, size_and_glow.y, unpack2x16unorm(pose.roll_and_phase));
}

fn surface_color(in: Varyings) -> vec4f {
    var color = in.color;
#if TEXTURED
    let texel = textureSample(skin, skin_sampler, in.uv.xy);
    color *= vec4f(texel.rgb / max(texel.a, 1e-3), texel.a);
#endif
#if POINTS
    let out = 2.0 * length(in.uv.xy - 0.5);
    color.a *= select(f32(out < 1.0), 1.0 - smoothstep(0.5, 1.0, out), BLENDED);
#endif
    return color;
}

#if SHADOW_PASS
@fragment
fn fragment_main(in: Varyings) {
    if surface_color(in).a < 0.5 {
        discard;
    }
}
#else
@fragment
fn fragment_main(in: Varyings, @builtin(front_facing) front: bool) -> @location(0) vec4f {
    let color = surface_color(in);
    var seen = color.rgb;
#if MESH
    let normal = direction_of(in.normal) * select(-1.0, 1.0, front);
    seen = in_light(seen, in.uv.z, in.position, normal, dither_at(in.clip.xy));
#endif
#if HAZED_BY_PIXEL
    seen = as_seen(seen, in.position).rgb;
#endif
#if BLENDED
    return vec4f(seen, 1.0) * color.a;
#else
    if color.a < 0.5 {
        discard;
    }
    return vec4f(seen, 1.0 + in.uv.z);
#endif
}
#endif
