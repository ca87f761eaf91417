// Fills whatever nothing else has covered: the sky with its sun, clouds and stars, or a flat colour.

#include "render/view.wgsl"
#include "render/air.wgsl"

struct Varyings { @builtin(position) clip: vec4f, @location(0) direction: vec3f }

@vertex
fn vertex_main(@builtin(vertex_index) corner: u32) -> Varyings {
    let screen = 4.0 * vec2f(vec2u(corner, corner >> 1u) & vec2u(1u)) - 1.0;
    return Varyings(vec4f(screen, 0.0, 1.0), (frame.unproject * vec4f(screen, 0.0, 1.0)).xyz);
}

fn clouded(sky: vec3f, direction: vec3f) -> vec3f {
    // The offset curves the layer down toward the horizon.
    let away = CLOUD_HEIGHT / (max(direction.y, 0.0) + 0.13);
    let place = direction.xz * away;
    let footprint = frame.pixel * away * away / CLOUD_HEIGHT;
    let puffs = grain(frame.cloud_origin + place * CLOUD_SCALE, 32.0, footprint * CLOUD_SCALE) - 0.5;
    let thickness = cloud_at(place + 450.0 * puffs.yz, footprint) + 0.16 * puffs.x;
    // A cloud is lit where it thins toward the sun, and toward the top of the picture, which is its crown.
    let beyond = cloud_at(place + 260.0 * frame.sky_sun.xz - 0.075 * place + 300.0 * puffs.yz, footprint + 60.0);
    let lit = smoothstep(-0.2, 1.1, 0.72 - 7.0 * beyond + 2.0 * thickness + 1.3 * puffs.w);
    let shade = 0.55 * frame.horizon + 0.12 * frame.zenith + 0.028 * frame.sunlight;
    let color = shade + lit * (0.16 * frame.sunlight + 0.1 * frame.horizon + 0.15 * frame.glow);
    return mix(sky, color, smoothstep(0.0, 0.13, thickness) * smoothstep(0.01, 0.2, direction.y));
}

fn lights_of(direction: vec3f) -> vec3f {
    let from_sun = distance(direction, frame.sky_sun);
    let sun = 1.0 - smoothstep(0.016, 0.02, from_sun) + 0.0004 / (from_sun * from_sun + 0.002);
    let moon = 1.0 - smoothstep(0.018, 0.02, distance(direction, -frame.sky_sun));
    let cell = floor(direction * 110.0);
    let luck = unpack4x8unorm(hash_cell(vec3i(cell), 0u));
    let from_star = distance(direction, normalize(cell + 0.3 + 0.4 * luck.xyz)) / max(frame.pixel, 0.001);
    let bright = saturate(20.0 * luck.w - 19.0);
    let star = saturate(1.0 - from_star) * (bright * bright) * (bright * bright);
    let shown = sun * vec3f(9.0, 7.0, 4.5) * (1.0 - frame.night) + frame.night * vec3f(0.8, 0.85, 1.0) * (moon + star);
    return shown * smoothstep(0.0, 0.03, direction.y);
}

@fragment
fn fragment_main(in: Varyings) -> @location(0) vec4f {
    let direction = normalize(in.direction);
#if HAZE
    var color = clouded(sky_color(direction) + lights_of(direction), direction);
#else
    var color = frame.zenith;
#endif
#if WATER
    // Where the eye meets the sea and no floor, the water is deep.
    let above = frame.eye.y - frame.sea_level;
    let to_sea = -above / direction.y;
    let deep = DEEP_WATER * daylight();
    if above < 0.0 {
        color = through_water(color, direction * select(1e4, to_sea, direction.y > 0.0));
    } else if direction.y < 0.0 && to_sea * length(direction.xz) < frame.reach {
        color = hazed(deep, direction * to_sea);
    }
#endif
    return vec4f(color, f32(HAZE));
}
