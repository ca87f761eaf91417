// Fog: the water and then the haze between a surface and the eye. Also the sky's colour.

#include "render/tangent_frame.wgsl"

// How fast water swallows red, green and blue, a metre.
const WATER_ABSORPTION = vec3f(0.34, 0.085, 0.062);
const DEEP_WATER = vec3f(0.006, 0.062, 0.125);
// From within, the water is made clearer than life, so that a diver can see.
const DIVER_CLARITY = 0.45;

#if HAZE
// engine/render/sky_colors.py fills it in.
var sky_table: texture_2d<f32>;

const SKY_TABLE_SIDE = 32.0;
// The g of the aerosols' phase function, which is Henyey and Greenstein's.
const AEROSOL_ASYMMETRY = 0.76;
#endif

// The clear sky along a `sky_direction`, without the sun's disc. Below the horizon it is the horizon's.
fn sky_color(direction: vec3f) -> vec3f {
#if HAZE
    let place = vec2f(0.5 + 0.5 * dot(direction.xz, frame.sun_heading), sqrt(saturate(direction.y)));
    // The coordinates stop half a texel short of the edges, so the sampler never wraps.
    let texel = textureSampleLevel(sky_table, tiling, (0.5 + place * (SKY_TABLE_SIDE - 1.0)) / SKY_TABLE_SIDE, 0.0);
    let g = AEROSOL_ASYMMETRY;
    let peak = inverseSqrt(1.0 + g * g - 2.0 * g * dot(direction, frame.sky_sun));
    return texel.rgb + frame.aureole * (texel.a * (1.0 - g * g) / (4.0 * PI) * peak * peak * peak);
#else
    return frame.flat_sky;
#endif
}

fn daylight(position: vec3f) -> vec3f {
    return (frame.ambient * day_share(position) + frame.sunlight * saturate(rise_of(position, frame.sun))) / PI;
}

// The air's transmittance. Haze thins with height, and closes in at the end of the view so that the ground has no edge.
fn air_clarity(position: vec3f) -> vec3f {
#if HAZE
#if PLANET
    let height = max(distance(0.5 * position, frame.centre) - frame.planet_radius, 0.0);
    let out = length(position);
#else
    let height = max(frame.eye.y + 0.5 * position.y - frame.haze_base, 0.0);
    let out = length(position.xz);
#endif
    let clear = exp2(frame.haze * (-length(position) / (1.0 + height / 700.0)));
    return clear * (1.0 - smoothstep(0.65, 0.98, out / frame.reach));
#else
    return vec3f(1.0);
#endif
}

// The light of the air toward a direction, over a path that leaves so much `clear`.
// A short path is as blue as the sky higher up, where there is little air too. An endless one is the sky itself.
fn haze_color(direction: vec3f, clear: vec3f) -> vec3f {
    let toward = sky_direction(direction);
    let level = toward.xz * (1.0 - 0.2 * clear.g);
    return sky_color(vec3f(level.x, max(toward.y, 0.3 * clear.g * clear.g), level.y)) * sky_share(direction);
}

// Aerial perspective: the air gives back, as its own light, the share that it takes away.
fn hazed(color: vec3f, position: vec3f) -> vec3f {
#if HAZE
    let clear = air_clarity(position);
    return mix(haze_color(position / max(length(position), 1e-6), clear), color, clear);
#else
    return color;
#endif
}

// The light of the water itself, for a diver who looks up by this sine. It is greener toward the surface.
fn water_around(rise: f32) -> vec3f {
    let up = 0.5 + 0.5 * rise;
    return daylight(vec3f()) * frame.light_at_depth * (0.6 * DEEP_WATER + vec3f(0.04, 0.52, 0.58) * (up * up));
}

fn through_water(color: vec3f, position: vec3f) -> vec3f {
#if WATER
    let away = max(length(position), 1e-6);
    let depths = vec2f(frame.sea_level - frame.eye_height, sea_depth(position));
    let wet = max(depths, vec2f());
#if PLANET
    let crossings = min(sea_crossings(position / away), vec2f(away));
    let share = (crossings.y - crossings.x) / away;
    // The bed fades before it curves out of sight, and what lies beyond the sea's bulge is hidden by it.
    let bulge = away * share * (0.4 + 4.0 * smoothstep(-0.03, 0.05, rise_of(position, position / away)));
#else
    let share = select(f32(depths.x > 0.0), (wet.x + wet.y) / (abs(depths.x) + abs(depths.y)), depths.x * depths.y < 0.0);
    let bulge = 0.0;
#endif
    // From above, refraction steepens the path, so shallows look clear even at a grazing angle.
    let path = select(min(away * share, 2.5 * wet.y) + 0.45 * wet.y + bulge, DIVER_CLARITY * away * share + 0.2 * wet.y, depths.x > 0.0);
    let water = select(DEEP_WATER * daylight(position), water_around(rise_of(vec3f(), position) / away), depths.x > 0.0);
    return mix(water, color, exp(-WATER_ABSORPTION * path));
#else
    return color;
#endif
}

// A lit colour at `position`, as it reaches the eye. post/tone.wgsl explains the alpha.
fn as_seen(color: vec3f, position: vec3f) -> vec4f {
    let surface = through_water(color, position);
    return vec4f(select(hazed(surface, position), surface, is_submerged()), 1.0);
}

// Like `as_seen`, with emitted light. Alpha tells post/bloom.wgsl what fraction of the result is that glow.
fn as_seen_glowing(color: vec3f, glow: vec3f, position: vec3f) -> vec4f {
    let seen = as_seen(color + glow, position).rgb;
    let glowing = seen - as_seen(color, position).rgb;
    return vec4f(seen, 1.0 + saturate(dot(glowing, vec3f(1.0)) / max(dot(seen, vec3f(1.0)), 1e-6)));
}

fn is_submerged() -> bool {
    return WATER && frame.eye_height < frame.sea_level;
}
