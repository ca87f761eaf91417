// Draws a mesh into an impostor's two atlases, which geo/impostor.wgsl describes. One instance a view.

#include Corner
#include "geo/impostor_views.wgsl"
#include "geo/model_textures.wgsl"

struct Bounds { centre: vec3f, half_size: vec3f }

var<uniform> bounds: Bounds;
var<storage> mesh_corners: array<Corner>;
var grain_sampler: sampler;

struct Varyings {
    @builtin(position) clip: vec4f,
    @location(0) tint: vec3f,
    @location(1) normal: vec3f,
    @location(2) uv: vec2f,
    @location(3) @interpolate(flat) texture: vec3i,
}
struct Texels { @location(0) color: vec4f, @location(1) normal: vec4f }

@vertex
fn vertex_main(@builtin(vertex_index) vertex: u32, @builtin(instance_index) instance: u32) -> Varyings {
    let corner = mesh_corners[vertex];
    let texture = corner_textures[vertex];
    let cell = vec2f(vec2u(instance % u32(IMPOSTOR_HEADINGS), instance / u32(IMPOSTOR_HEADINGS)));
    let axes = view_axes(cell);
    let seen = (corner.position - bounds.centre) * axes / bounds.half_size;
    let clip = vec4f((atlas_uv(cell, seen.xy) - 0.5) * vec2f(2.0, -2.0), 0.5 - 0.5 * seen.z, 1.0);
    return Varyings(clip, corner.color / texture.mean, corner.normal * axes, corner.uv, vec3i(texture.layer, texture.wrap));
}

@fragment
fn fragment_main(in: Varyings) -> Texels {
    let texel = model_texel(in.uv, uv_footprint(in.uv), in.texture.x, in.texture.yz);
    if texel.a < 0.5 {
        discard;
    }
    return Texels(vec4f(in.tint * texel.rgb, 1.0), vec4f(0.5 + 0.5 * normalize(in.normal), 1.0 - in.clip.z));
}
