// Fills whatever nothing else has covered: the sky with its sun, clouds and stars, or a flat colour.
// It is specialised for NIGHT, and for an eye that is SUBMERGED. A RICH_SKY has clouds with depth, and a galaxy.

#include "render/view.wgsl"
#include "render/air.wgsl"
#include "render/clouds.wgsl"
#if RICH_SKY
#include "render/cumulus.wgsl"
#endif

struct Varyings { @builtin(position) clip: vec4f, @location(0) direction: vec3f }

@vertex
fn vertex_main(@builtin(vertex_index) corner: u32) -> Varyings {
    let screen = 4.0 * vec2f(vec2u(corner, corner >> 1u) & vec2u(1u)) - 1.0;
    return Varyings(vec4f(screen, 0.0, 1.0), (frame.unproject * vec4f(screen, 0.0, 1.0)).xyz);
}

const GALACTIC_POLE = vec3f(0.48, 0.36, 0.8);

// The sun and the stars are fixed in the world, where a planet's clouds go along with the eye.
fn toward_sun() -> vec3f {
    return select(frame.sky_sun, frame.true_sun, PLANET);
}

// How well the stars show.
fn darkness() -> f32 {
    return select(frame.night, max(frame.night, frame.space), PLANET);
}

fn night_lights(direction: vec3f, rise: f32) -> vec3f {
    let from_moon = distance(direction, -toward_sun());
    let disc = 1.0 - smoothstep(0.022, 0.024, from_moon);
    var moon = disc;
    let cell = floor(direction * 110.0);
    let luck = unpack4x8unorm(hash_cell(vec3i(cell), 0u));
    let from_star = distance(direction, normalize(cell + 0.3 + 0.4 * luck.xyz)) / max(frame.pixel, 0.001);
    let bright = saturate(16.0 * luck.w - 15.0);
    // A star has a fixed amount of light, so it is dimmer in a larger pixel.
    let star = saturate(1.0 - from_star) * bright * (bright * bright) * (bright * bright) * min(0.0014 / frame.pixel, 1.0);
    var stars = star * mix(vec3f(1.0, 0.8, 0.6), vec3f(0.6, 0.8, 1.0), sqrt(luck.x));
#if RICH_SKY
    moon *= mix(0.4, 1.1, smoothstep(0.35, 0.6, grain((direction + toward_sun()).zy * 40.0, 1.0, 0.25).x));
    let dust = grain(direction.xz / (1.0 + abs(direction.y)) * 22.0, 1.0, 0.0);
    let across = 6.0 * dot(direction, GALACTIC_POLE) + 0.6 * (dust.y - 0.5);
    let band = exp2(-across * across) * (1.0 - 0.8 * smoothstep(0.3, 0.75, dust.z) * exp2(-6.0 * across * across));
    stars += band * dust.x * mix(vec3f(0.008, 0.016, 0.05), vec3f(0.036, 0.046, 0.085), band);
#endif
    let halo = 0.0005 / (from_moon * from_moon + 0.005);
    stars *= (1.0 - disc) * darkness() * saturate(5.0 * rise);
    return moon * vec3f(0.95, 0.95, 0.9) + halo * vec3f(0.5, 0.7, 1.0) + stars;
}

// `rise` is the sine of the direction's angle above the horizon.
fn lights_of(direction: vec3f, rise: f32) -> vec3f {
    let from_sun = distance(direction, toward_sun());
    let sun = 1.0 - smoothstep(0.016, 0.02, from_sun) + 0.0002 / (from_sun * from_sun + 0.001);
    var shown = sun * (9.0 * frame.aureole + 0.5) * (1.0 - frame.night);
#if NIGHT
    shown += darkness() * night_lights(direction, rise);
#endif
    return shown * smoothstep(0.0, 0.02, rise);
}

@fragment
fn fragment_main(in: Varyings) -> @location(0) vec4f {
    let direction = normalize(in.direction);
    let skyward = sky_direction(direction);
    let clear = sky_color(skyward);
    let lights = lights_of(direction, skyward.y);
#if RICH_SKY
    var color = behind_cumulus(clear, lights, skyward);
#else
    var color = clouded(clear, lights, skyward, frame.pixel);
#endif
#if PLANET
    // Toward space the clouds go first, and then the air.
    color = mix(color, clear * sky_share(direction) + lights, saturate(4.0 * frame.space));
#endif
#if WATER
#if SUBMERGED
    color = through_water(color, direction * min(to_surface(direction), 1e4));
#else
#if PLANET
    let crossings = sea_crossings(direction) * frame.toward_eye.w;
    let to_sea = crossings.x;
    // The surface's flat triangles fall just short of the sphere's outline, and this must not show past them.
    let meets_sea = crossings.y - to_sea > 0.1 * min(to_sea, frame.sea_level) && to_sea < frame.reach;
#else
    let to_sea = sea_depth(vec3f()) / direction.y;
    let meets_sea = direction.y < 0.0 && to_sea * length(direction.xz) < frame.reach;
#endif
    // Where the eye meets the sea and no floor, the water is deep.
    if meets_sea {
        color = hazed(DEEP_WATER * daylight(direction * to_sea), direction * to_sea);
    }
#endif
#endif
    return vec4f(color, f32(HAZE));
}
