// The scene's lights on a matt surface, in pygfx's units.

#include "render/air.wgsl"

#if SHADOWS
var shadow_maps: texture_depth_2d_array;
var shadow_sampler: sampler_comparison;

// Each map covers a ball around the eye; the smallest that holds the point is used.
fn sunlit(position: vec3f, normal: vec3f, dither: f32) -> f32 {
    let away = length(position);
    let beyond = vec4f(away * (1.0 + 0.12 * dither)) > frame.cascade_radii;
    let index = min(dot(vec4u(beyond), vec4u(1u)), CASCADES - 1u);
    let cascade = frame.cascades[index];
    let texel = 2.0 / (cascade.w * SHADOW_SIZE);
    // Stepping off the surface, more where the light grazes it, is what prevents acne.
    let lifted = position + texel * (normal * (2.0 - 1.2 * saturate(dot(normal, frame.sun))) + frame.sun * 0.6);
    let from_centre = (frame.to_light * vec4f(lifted, 0.0)).xyz - cascade.xyz;
    let p = from_centre * vec3f(0.5 * cascade.w, -0.5 * cascade.w, -1.0 / SHADOW_DEPTH) + 0.5;
#if SOFT_SHADOWS
    var lit = 0.0;
    for (var tap = 0u; tap < 4u; tap++) {
        let offset = (vec2f(vec2u(tap, tap >> 1u) & vec2u(1u)) - 0.5) / SHADOW_SIZE;
        lit += 0.25 * textureSampleCompareLevel(shadow_maps, shadow_sampler, p.xy + offset, index, p.z);
    }
#else
    let lit = textureSampleCompareLevel(shadow_maps, shadow_sampler, p.xy, index, p.z);
#endif
    return mix(lit, 1.0, smoothstep(0.8, 1.0, away / frame.cascade_radii[CASCADES - 1u]));
}
#else
fn sunlit(position: vec3f, normal: vec3f, dither: f32) -> f32 {
    return 1.0;
}
#endif

fn lamplight(position: vec3f, normal: vec3f) -> vec3f {
    var sum = vec3f();
#if LAMPS
    for (var i = 0u; i < frame.lamp_count; i++) {
        let lamp = frame.lamps[i];
        let offset = select(lamp.position - position, -lamp.direction, lamp.range < 0.0);
        let away = max(length(offset), 1e-4);
        let spent = away / max(lamp.range, away);
        let edge = select(1.0, 1.0 - (spent * spent) * (spent * spent), lamp.range > 0.0);
        let cone = saturate((dot(-offset / away, lamp.direction) - lamp.cone.x) / max(lamp.cone.y - lamp.cone.x, 1e-4));
        let strength = edge * edge * cone * cone * (3.0 - 2.0 * cone) / max(pow(away, lamp.decay), 0.01);
        sum += lamp.color * strength * saturate(dot(normal, offset / away));
    }
#endif
    return sum;
}

// A different value in [0, 1) for each pixel, evenly spread.
fn dither_at(pixel: vec2f) -> f32 {
    return fract(dot(pixel, vec2f(0.7548777, 0.5698403)));
}

// Clouds shade only distant ground: they give it depth, and would merely dim the game nearby.
fn under_clouds(position: vec3f) -> f32 {
    var lit = 1.0;
#if HAZE
    let overhead = position.xz + frame.sun.xz * (CLOUD_HEIGHT - position.y) / max(frame.sun.y, 0.3);
    lit -= 0.6 * smoothstep(0.0, 0.07, cloud_at(overhead, 0.0)) * smoothstep(150.0, 700.0, length(position));
#endif
    return lit;
}

// `openness` is how much of the sky the place sees. Deep in a cave it shuts out the sun too.
fn illuminated(albedo: vec3f, position: vec3f, normal: vec3f, openness: f32, dither: f32) -> vec3f {
    let sun = saturate(dot(normal, frame.sun)) * sunlit(position, normal, dither)
        * under_clouds(position) * smoothstep(0.08, 0.3, openness);
    let from_sky = mix(vec3f(0.55, 0.48, 0.34), vec3f(1.0), 0.5 + 0.5 * normal.y);
    return albedo * (frame.ambient * from_sky * openness + frame.sunlight * sun + lamplight(position, normal)) * (1.0 / PI);
}
