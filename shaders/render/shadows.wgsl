// Looks up the shadow maps of the sun and the lamps, and the sky map.

#include "common/scene.wgsl"

// A point to light. `position` is metres from the eye, and `openness` is ambient occlusion: the fraction of the sky
// that it sees.
struct Spot { position: vec3f, normal: vec3f, openness: f32, dither: f32 }

#if SHADOWS
var shadow_maps: texture_depth_2d_array;
#endif
#if LAMP_SHADOWS
var lamp_maps: texture_depth_2d_array;
#endif
#if SKY_MAP
var sky_maps: texture_depth_2d_array;
#endif
var shadow_sampler: sampler_comparison;

#if SHADOWS
struct Cascade { place: vec4f, index: u32 }

// Moves on to cascade `index`, if it exists and `nearer` does not reach so far. Indexing the cascades by a value that
// varies by pixel would be slow on a software driver.
fn or_farther(nearer: Cascade, index: u32, away: f32) -> Cascade {
    let moves = index < CASCADES && away * nearer.place.w > CASCADE_BALL;
    return Cascade(select(nearer.place, frame.cascades[index], moves), select(nearer.index, index, moves));
}
#endif

// Each map covers a ball around the eye; the smallest that holds the point is used.
fn sunlit(position: vec3f, normal: vec3f, dither: f32) -> f32 {
#if SHADOWS
    let away = length(position);
    let dithered = away * (1.0 + 0.12 * dither);
    var chosen = Cascade(frame.cascades[0], 0u);
    chosen = or_farther(or_farther(or_farther(chosen, 1u, dithered), 2u, dithered), 3u, dithered);
#if FAR_SHADOWS
    chosen = or_farther(or_farther(chosen, 4u, dithered), 5u, dithered);
#endif
    let cascade = chosen.place;
    let index = chosen.index;
    let texel = 2.0 / (cascade.w * SHADOW_SIZE);
    // Stepping off the surface, more where the light grazes it, is what prevents acne.
    let lifted = position + texel * (normal * (2.0 - 1.2 * saturate(dot(normal, frame.sun))) + frame.sun * 0.6);
    let from_centre = (frame.to_light * vec4f(lifted, 0.0)).xyz - cascade.xyz;
    let p = from_centre * vec3f(0.5 * cascade.w, -0.5 * cascade.w, -min(1.0 / SHADOW_DEPTH, 0.25 * cascade.w)) + 0.5;
#if SOFT_SHADOWS
    var lit = 0.0;
    for (var tap = 0u; tap < 4u; tap++) {
        let offset = (vec2f(vec2u(tap, tap >> 1u) & vec2u(1u)) - 0.5) / SHADOW_SIZE;
        lit += 0.25 * textureSampleCompareLevel(shadow_maps, shadow_sampler, p.xy + offset, index, p.z);
    }
#else
    let lit = textureSampleCompareLevel(shadow_maps, shadow_sampler, p.xy, index, p.z);
#endif
    return mix(lit, 1.0, smoothstep(0.8, 1.0, away * frame.cascades[CASCADES - 1u].w / CASCADE_BALL));
#else
    return 1.0;
#endif
}

// A lamp has six maps, which look along +x, -x, +y, -y, +z and -z. An `index` below 0 is a lamp with none.
fn lamp_visibility(index: i32, at: Spot) -> f32 {
#if LAMP_SHADOWS
    let lamp = frame.shadowed[max(index, 0)];
    let offset = at.position - lamp.xyz;
    let lifted = offset + length(offset) * (at.normal * 4.0 - normalize(offset) * 2.0) / LAMP_MAP_SIZE;
    let size = abs(lifted);
    let axis = select(select(2, 1, size.y >= size.z), 0, size.x >= max(size.y, size.z));
    let p = select(select(lifted.zxy, lifted.yzx, axis == 1), lifted, axis == 0);
    let ahead = max(abs(p.x), LAMP_NEAR);
    let uv = 0.5 + 0.5 * LAMP_ZOOM * vec2f(p.y, sign(p.x) * p.z) / ahead;
    let depth = (1.0 - LAMP_NEAR / ahead) * lamp.w / (lamp.w - LAMP_NEAR);
    let layer = 6 * max(index, 0) + 2 * axis + i32(p.x < 0.0);
    let lit = textureSampleCompareLevel(lamp_maps, shadow_sampler, uv, layer, min(depth, 1.0));
    return select(lit, 1.0, index < 0);
#else
    return 1.0;
#endif
}

#if SKY_MAP
// Layer 0 holds the highest ground and layer 1 the lowest, each as a depth from its own side.
fn sky_map_depth(height: f32, side: f32) -> f32 {
    return 0.5 - side * (height - frame.sky_map.y) / SKY_MAP_DEPTH;
}

fn sky_map_uv(place: vec2f) -> vec2f {
    return 0.5 + 0.5 * (place - frame.sky_map.xz) / SKY_MAP_REACH;
}

// 1 where that side's ground does not reach past the height.
fn is_clear(place: vec2f, height: f32, layer: i32) -> f32 {
    let depth = sky_map_depth(height, f32(1 - 2 * layer));
    return textureSampleCompareLevel(sky_maps, shadow_sampler, sky_map_uv(place), layer, depth);
}
#endif

// Ambient occlusion from the sky map, for meshes and water, whose vertices have none. A point is dark deep under wide
// ground, as in a cave. It is not dark under an arch or a floating island, or with no ground below it.
fn openness_at(position: vec3f) -> f32 {
#if SKY_MAP
    var buried = 0.0;
    for (var step = 0; step < 8; step++) {
        buried += 0.125 - 0.125 * is_clear(position.xz, position.y + 2.75 + 1.5 * f32(step), 0);
    }
    var covered = 0.0;
    for (var step = 0; step < 8; step++) {
        let around = 16.0 * vec2f(cos(f32(step) * PI / 4.0), sin(f32(step) * PI / 4.0));
        covered += 0.125 - 0.125 * is_clear(position.xz + around, position.y + 1.0, 0);
    }
    let floored = 1.0 - is_clear(position.xz, position.y + 1.0, 1);
    let mapped = 1.0 - smoothstep(0.6, 0.8, length(position.xz) / SKY_MAP_REACH);
    return 1.0 - 0.9 * smoothstep(0.0, 1.0, buried) * smoothstep(0.3, 0.8, covered) * floored * mapped;
#else
    return 1.0;
#endif
}
