// What lies between a surface and the eye: water, then haze. Also the sky's colour.

#include "common/scene.wgsl"

// How fast water swallows red, green and blue, a metre.
const WATER_ABSORPTION = vec3f(0.34, 0.085, 0.062);
const DEEP_WATER = vec3f(0.006, 0.062, 0.125);

// The clear sky along a unit vector, without the sun's disc.
fn sky_color(direction: vec3f) -> vec3f {
    let low = 1.0 - saturate(direction.y);
    let low2 = low * low;
    let toward = 0.5 + 0.5 * dot(direction, frame.sky_sun);
    let toward4 = toward * toward * toward * toward;
    let base = mix(frame.zenith, frame.horizon, low2 * low2 * (0.6 + 0.4 * low2));
    return base + frame.glow * toward4 * (0.5 * toward4 * toward4 * toward4 + 0.5 * low2 * low2);
}

const CLOUD_HEIGHT = 2200.0;
// The layer's noise is laid out at this scale, which keeps it within WRAP.
const CLOUD_SCALE = 0.1;

// Positive in a cloud, at a level offset from the eye.
fn cloud_at(offset: vec2f, footprint: f32) -> f32 {
    let shapes = grain(frame.cloud_origin + offset * CLOUD_SCALE, 256.0, footprint * CLOUD_SCALE + 14.0);
    return shapes.x - mix(0.8, 0.3, frame.clouds) - f32(frame.clouds == 0.0);
}

fn daylight() -> vec3f {
    return (frame.ambient + frame.sunlight * saturate(frame.sun.y)) / PI;
}

// Haze thins with height, and closes in at the end of the view so that the ground has no edge.
fn hazed(color: vec3f, position: vec3f) -> vec3f {
#if HAZE
    let away = length(position);
    let height = max(frame.eye.y + 0.5 * position.y - frame.haze_base, 0.0);
    let clear = exp2(-away * frame.haze * vec3f(0.72, 0.95, 1.4) / (1.0 + height / 700.0));
    let within = 1.0 - smoothstep(0.65, 0.98, length(position.xz) / frame.reach);
    return mix(sky_color(position / max(away, 1e-6)), color, clear * within);
#else
    return color;
#endif
}

fn through_water(color: vec3f, position: vec3f) -> vec3f {
#if WATER
    let depths = frame.sea_level - frame.eye.y - vec2f(0.0, position.y);
    let wet = max(depths, vec2f());
    let share = select(f32(depths.x > 0.0), (wet.x + wet.y) / (abs(depths.x) + abs(depths.y)), depths.x * depths.y < 0.0);
    // From above, refraction steepens the path, so shallows look clear even at a grazing angle.
    // From within, the water is made clearer than life, so that a diver can see.
    let path = select(min(length(position) * share, 2.5 * wet.y), 0.45 * length(position) * share, depths.x > 0.0);
    let clear = exp(-WATER_ABSORPTION * (path + 0.45 * wet.y));
    return mix(DEEP_WATER * daylight() * select(1.0, 2.0, depths.x > 0.0), color, clear);
#else
    return color;
#endif
}

// A lit colour at `position`, as it reaches the eye. post/tone.wgsl explains the alpha.
fn as_seen(color: vec3f, position: vec3f) -> vec4f {
    let surface = through_water(color, position);
    return vec4f(select(hazed(surface, position), surface, is_submerged()), 1.0);
}

// The same with a glow, whose share of the result goes to post/bloom.wgsl in the alpha.
fn as_seen_glowing(color: vec3f, glow: vec3f, position: vec3f) -> vec4f {
    let seen = as_seen(color + glow, position).rgb;
    let glowing = seen - as_seen(color, position).rgb;
    return vec4f(seen, 1.0 + saturate(dot(glowing, vec3f(1.0)) / max(dot(seen, vec3f(1.0)), 1e-6)));
}

fn is_submerged() -> bool {
    return WATER && frame.eye.y < frame.sea_level;
}
