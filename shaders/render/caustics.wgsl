// The sunlight that waves focus. It is added to the finished picture, so no surface's own shader pays for it.

#include "render/light.wgsl"
#include "render/sea.wgsl"

// Where the sunlight that reaches a point under water came in, in the hooks' space.
fn sun_entry(position: vec3f) -> vec2f {
    let depth = sea_depth(position);
    let level = to_level(position, frame.sun).xz / WATER_INDEX;
    let aside = level * depth * inverseSqrt(1.0 - dot(level, level));
    return ground_place(position + from_level(position, vec3f(aside.x, 0.0, aside.y)));
}

// What caustics add to `seen`, which is the picture's texel for `position`.
fn caustics(seen: vec4f, position: vec3f) -> vec3f {
    let depth = sea_depth(position);
    // A pixel covers more of a bed that it grazes, and deep caustics are out of focus.
    let footprint = 1.5 * frame.pixel * length(position) / max(abs(rise_of(position, toward_eye(position))), 0.2) + 0.005 * depth;
    let place = sun_entry(position);
    let bend = sea_pattern(place.yx, 23.0, vec2f(70.0, -40.0), 0.5).xy - 0.5;
    let one = sea_pattern(place + 0.5 * bend, 8.0, vec2f(110.0, 40.0), footprint).z;
    let other = sea_pattern(place.yx - 0.5 * bend, 5.9, vec2f(-70.0, -120.0), footprint).z;
    let gain = (3.0 * one + 2.0 * other - 0.75) * smoothstep(0.0, 0.9, depth) * (1.0 - smoothstep(60.0, 120.0, length(position)));
    let direct = frame.sunlight * saturate(rise_of(position, frame.sun)) * sunlit(position, up_of(position), 0.5);
    let from_surface = max(seen.rgb - as_seen(vec3f(), position).rgb, vec3f()) * saturate(seen.a);
    return from_surface * gain * direct / (direct + frame.ambient + 1e-4);
}
