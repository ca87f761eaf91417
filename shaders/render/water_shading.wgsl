// How the surface of water looks, from above and from below. Colours are multiplied by their alphas.
// RICH_WATER adds what needs the backdrop: refraction, reflections of the land, caustics and surf.

#include "render/view.wgsl"
#include "render/light.wgsl"
#include "render/sea.wgsl"
#if FLOWING
#include "render/backdrop.wgsl"
#endif
#if RICH_WATER
#include "render/backdrop.wgsl"
#include "render/caustics.wgsl"
#endif

const FOAM_ALBEDO = 0.85;
const FOAM_OVER_BED = 6.0;
// Absorption alone leaves shallows the colour of their sand. This makes them turquoise.
const SHALLOWS_TINT = vec3f(0.6, 0.98, 1.12);
// Metres of depth in which waves break.
const SURF_DEPTH = 0.7;

struct Varyings { @builtin(position) clip: vec4f, @location(0) position: vec3f }

struct Wetness {
    slope: vec2f,
    // Metres, as far as the simulation knows.
    depth: f32,
    // 1 where the sea's waves break on the shore.
    surf: f32,
    foam: f32,
}

fn wave_slope(place: vec2f, footprint: f32) -> vec2f {
    let swell = sea_pattern(place, 67.0, vec2f(55.0, 9.0), footprint).xy - 0.5;
    let askew = vec2f(place.x + place.y, place.y - place.x);
    let chop = sea_pattern(askew + 0.6 * swell, 17.0, vec2f(130.0, -30.0), 1.4 * footprint).xy - 0.5;
    var slope = 0.24 * swell + 0.2 * vec2f(chop.x - chop.y, chop.x + chop.y);
#if RICH_WATER
    let ripple = sea_pattern(place.yx + 0.2 * chop, 3.7, vec2f(-260.0, 90.0), footprint).yx - 0.5;
    // Gusts ruffle some stretches and leave others smooth, which also hides the tiles.
    let gust = grain(place - frame.wind_travel, 64.0, footprint).x;
    slope = (slope + 0.2 * ripple) * (0.3 + 0.8 * smoothstep(0.35, 0.7, gust));
#endif
    return slope * (0.4 + 1.25 * length(frame.wind));
}

// The waves' slope, along the level axes of a position from the eye.
fn slope_at(position: vec3f, footprint: f32) -> vec2f {
#if PLANET
    // Triplanar, since no one flat pattern covers a sphere without a seam.
    let p = frame.eye + position;
    let up = up_of(position);
    let weights = normalize((up * up) * (up * up));
    let x = weights.x * wave_slope(p.zy, footprint);
    let y = weights.y * wave_slope(p.xz, footprint);
    let z = weights.z * wave_slope(p.xy, footprint);
    return to_level(position, vec3f(y.x + z.x, x.y + z.y, x.x + y.y)).xz;
#else
    return wave_slope(ground_place(position), footprint);
#endif
}

fn normal_of(position: vec3f, slope: vec2f) -> vec3f {
    return from_level(position, normalize(vec3f(slope.x, 1.0, slope.y)));
}

fn shifted(position: vec3f, shift: vec2f) -> vec3f {
    return position + from_level(position, vec3f(shift.x, 0.0, shift.y));
}

// `front` over `back`. Both are multiplied by their alphas.
fn over(front: vec4f, back: vec4f) -> vec4f {
    return front + back * (1.0 - front.a);
}

#if RICH_WATER
// The backdrop, shifted by some metres at the surface. It gives way where that would show something nearer.
fn refracted(in: Varyings, shift: vec2f) -> vec4f {
    let entry = shifted(in.position, shift);
    let uv = on_screen(projected(entry)).xy;
    let texel = 1.0 / vec2f(view.size);
    let nearest = max(depth_at(uv - texel), depth_at(uv + texel));
    let seen = backdrop_color(uv);
    var color = seen.rgb;
#if SUBMERGED
#else
    let direction = -toward_eye(entry);
    color += caustics(seen, entry + direction * beyond(entry, direction, uv));
#endif
    return vec4f(color, 1.0) * f32(nearest < in.clip.z);
}

// How much foam covers water of this depth. Each wave comes in as a line, and leaves lace behind it.
fn surf(place: vec2f, depth: f32, slope: vec2f, footprint: f32) -> f32 {
    let stretch = grain(place, 16.0, footprint);
    let coarse = sea_pattern(place + 0.8 * slope, 7.0, vec2f(20.0, 12.0), footprint).w;
    let lace = mix(coarse, sea_pattern(place.yx + 0.3 * slope, 1.9, vec2f(-30.0, 40.0), footprint).w, 0.42);
    let shallow = 1.0 - saturate(depth / (SURF_DEPTH * (0.5 + stretch.y)));
    let wave = fract(time() / 6.0 + 1.5 * stretch.x + 2.0 * (1.0 - shallow) + 0.12 * coarse);
    let crest = smoothstep(0.0, 0.04, wave) * exp2(-6.0 * wave);
    let amount = sqrt(shallow) * (0.11 + 0.62 * crest) + 0.35 * smoothstep(0.88, 1.0, shallow);
    let cover = 0.3 * smoothstep(0.55, 0.85, lace + amount) + 0.7 * smoothstep(0.78, 1.08, lace + amount);
    return cover * smoothstep(0.0, 0.3, shallow) * smoothstep(0.0, 0.012, depth - 0.03 * coarse * coarse);
}
#endif

fn from_below(in: Varyings, direction: vec3f, slope: vec2f) -> vec4f {
    let normal = normal_of(in.position, 2.0 * slope);
    // Beyond the critical angle the surface is a mirror that shows the deep. Within it is the whole sky.
    let facing = abs(dot(normal, direction));
    let window = smoothstep(0.6, 0.72, facing);
    let mirrored = water_around(mix(0.25, -0.3, saturate(2.0 * facing)) + 2.5 * dot(slope, to_level(in.position, direction).xz));
    let out = normalize(refract(direction, -normal, WATER_INDEX) + 0.02 * up_of(in.position));
    let skyward = sky_direction(out);
    let sun = frame.sunlight * 0.006 / (1.002 - dot(out, frame.sun));
    var outside = vec4f(through_water(clouded(sky_color(skyward), vec3f(), skyward, 0.01) + sun, in.position), 1.0);
#if RICH_WATER
    // What stands above the water is seen where it is, but for the waves.
    let shift = 0.5 * slope * length(in.position);
    let stands = depth_at(on_screen(projected(shifted(in.position, shift))).xy) > 0.0;
    outside = select(outside, refracted(in, shift), stands);
#else
    outside *= 0.6;
#endif
    return mix(vec4f(through_water(mirrored, in.position), 1.0), outside, window);
}

#if FLOWING
// What render/air.wgsl does to a bed under the level sea, for a bed that has been drawn already.
// A stream is given more colour than its depth would have, or it would look like wet ground.
fn tinted(bed: vec3f, position: vec3f, depth: f32, descent: f32, openness: f32, surf: f32) -> vec4f {
    let path = (depth + 0.45 * (1.0 - surf) * smoothstep(0.0, 0.12, depth)) * (min(1.0 / descent, 2.5) + 0.45);
    let deep = hazed(DEEP_WATER * daylight(position) * openness, position);
    let wet = 1.0 - 0.3 * smoothstep(0.0, 0.03, depth) * air_clarity(position);
    return vec4f(mix(deep, bed * wet, exp(-WATER_ABSORPTION * path)), 1.0);
}

// The depth in the picture, but no more than the simulation allows: behind a stream there may be a valley.
fn depth_under(in: Varyings, direction: vec3f, water: Wetness) -> f32 {
    let seen = beyond(in.position, direction, in.clip.xy / vec2f(view.size)) * abs(dot(direction, normal_of(in.position, water.slope * (1.0 - water.surf))));
    return min(seen, max(2.0 * water.depth, 0.0) + 1e4 * smoothstep(0.9, 1.0, water.surf) + 4.0 * max(water.depth - 0.5, 0.0));
}
#endif

fn from_above(in: Varyings, direction: vec3f, water: Wetness, footprint: f32) -> vec4f {
    let slope = water.slope;
    let normal = normal_of(in.position, slope);
    let facing = abs(dot(normal, direction));
    let glancing = (1.0 - facing) * (1.0 - facing);
    let fresnel = 0.03 + select(0.64, 0.8, RICH_WATER) * glancing * glancing * (1.0 - facing);
    let bounced = reflect(direction, normal);
    let clear = air_clarity(in.position);
    // Waves too small to see spread the sun's image, and tilt the sea toward the eye.
    let unseen = footprint / (footprint + 0.5);
    let level = to_level(in.position, bounced);
    let skyward = sky_direction(from_level(in.position, vec3f(level.x, abs(level.y) + 0.07 * unseen, level.z)));
    let spread = mix(0.0011, 0.012, unseen);
    let peak = spread / (spread + 1.0 - min(dot(bounced, frame.sun), 1.0));
    var sun = sunlit(in.position, up_of(in.position), 0.5);
#if PLANET
    sun *= smoothstep(-0.1, 0.0, rise_of(in.position, frame.sun));
#endif
    let day = day_share(in.position);
    let glint = frame.sunlight * (sun * peak * peak * peak * mix(3.0, 0.6, unseen)) * clear;
    let descent = max(-rise_of(in.position, direction), 1e-4);
    let uv = in.clip.xy / vec2f(view.size);
#if FLOWING
    let openness = openness_at(in.position);
    let depth = depth_under(in, direction, water);
#else
    let openness = 1.0;
#if RICH_WATER
    let depth = beyond(in.position, direction, uv) * descent;
#endif
#endif
#if RICH_WATER
    let place = ground_place(in.position);
    let haze = haze_color(direction, clear);
    let sky = clouded(sky_color(skyward), vec3f(), skyward, 0.01 + 0.03 * unseen) * day * openness;
    // Calmer waves keep the land's image in one piece.
    let mirrored = to_level(in.position, reflect(direction, normal_of(in.position, 0.45 * slope)));
    let land = traced(in.position, from_level(in.position, vec3f(mirrored.x, max(mirrored.y, 0.3 * descent), mirrored.z)));
    let shaded = under_clouds(in.position);
    let reflection = vec4f(mix(mix(haze, sky, clear) + glint * shaded * shaded, land.rgb, land.a), 1.0);
    let white = FOAM_ALBEDO / PI * (frame.ambient * day + frame.sunlight * sun * shaded * saturate(rise_of(in.position, frame.sun) + 0.1));
    // The sea has no openness of its own. Foam is never much brighter than its bed, which keeps it dark in a cave.
    let exposed = saturate(FOAM_OVER_BED * backdrop_color(uv).g / max(white.g, 1e-6));
    var bed = refracted(in, 1.6 * slope * min(depth, 2.0) / max(descent, 0.3));
#if FLOWING
    bed = tinted(over(bed, backdrop_color(uv)).rgb, in.position, depth, descent, openness, water.surf);
#endif
    let cover = max(water.surf * surf(place, depth, slope, footprint), water.foam * smoothstep(0.0, 0.03, depth));
    let foam = vec4f(mix(haze, white * exposed, clear), 1.0) * cover;
    let tint = mix(vec3f(1.0), SHALLOWS_TINT, clear * (1.0 - exp2(-3.0 * depth)));
    return over(foam, over(reflection * fresnel * smoothstep(0.0, 0.04, depth), bed * vec4f(tint, 1.0)));
#else
    // Turning toward the haze's own direction saves a second look at the sky.
    let reflection = vec4f((sky_color(mix(sky_direction(direction), skyward, clear.g)) * day + glint) * openness, 1.0) * fresnel;
#if FLOWING
    let lap = water.surf * 0.6 * (1.0 - smoothstep(0.04, 0.16, depth + 0.04 * sin(1.1 * time() + 9.0 * slope.x)));
    let foam = vec4f(hazed(FOAM_ALBEDO * daylight(in.position) * openness * mix(0.5, 1.0, sun), in.position), 1.0) * max(water.foam, lap);
    let bed = tinted(backdrop_color(uv).rgb, in.position, depth, descent, openness, water.surf);
    return over(over(foam, reflection) * smoothstep(0.0, 0.03, depth), bed);
#else
    return reflection;
#endif
#endif
}
