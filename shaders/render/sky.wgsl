// Fills whatever nothing else has covered: the sky with its sun, clouds and stars, or a flat colour.
// It is specialised for NIGHT, and for an eye that is SUBMERGED.

#include "render/view.wgsl"
#include "render/air.wgsl"
#include "render/clouds.wgsl"

struct Varyings { @builtin(position) clip: vec4f, @location(0) direction: vec3f }

@vertex
fn vertex_main(@builtin(vertex_index) corner: u32) -> Varyings {
    let screen = 4.0 * vec2f(vec2u(corner, corner >> 1u) & vec2u(1u)) - 1.0;
    return Varyings(vec4f(screen, 0.0, 1.0), (frame.unproject * vec4f(screen, 0.0, 1.0)).xyz);
}

fn moon_and_stars(direction: vec3f) -> f32 {
    let from_moon = distance(direction, -frame.sky_sun);
    let moon = 1.0 - smoothstep(0.018, 0.02, from_moon) + 0.0004 / (from_moon * from_moon + 0.006);
    let cell = floor(direction * 110.0);
    let luck = unpack4x8unorm(hash_cell(vec3i(cell), 0u));
    let from_star = distance(direction, normalize(cell + 0.3 + 0.4 * luck.xyz)) / max(frame.pixel, 0.001);
    let bright = saturate(20.0 * luck.w - 19.0);
    return moon + saturate(1.0 - from_star) * (bright * bright) * (bright * bright);
}

fn lights_of(direction: vec3f) -> vec3f {
    let from_sun = distance(direction, frame.sky_sun);
    let sun = 1.0 - smoothstep(0.016, 0.02, from_sun) + 0.0002 / (from_sun * from_sun + 0.001);
    var shown = sun * (9.0 * frame.aureole + 0.5) * (1.0 - frame.night);
#if NIGHT
    shown += frame.night * vec3f(0.8, 0.85, 1.0) * moon_and_stars(direction);
#endif
    return shown * smoothstep(0.0, 0.02, direction.y);
}

@fragment
fn fragment_main(in: Varyings) -> @location(0) vec4f {
    let direction = normalize(in.direction);
    let clear = sky_color(direction);
    var color = clouded(clear, lights_of(direction), direction, frame.pixel);
#if WATER
    // Where the eye meets the sea and no floor, the water is deep.
    let to_sea = (frame.sea_level - frame.eye.y) / direction.y;
#if SUBMERGED
    color = through_water(color, direction * select(1e4, min(to_sea, 1e4), direction.y > 0.0));
#else
    if direction.y < 0.0 && to_sea * length(direction.xz) < frame.reach {
        color = mix(clear, DEEP_WATER * daylight(), air_clarity(direction * to_sea));
    }
#endif
#endif
    return vec4f(color, f32(HAZE));
}
