// Fills whatever nothing else has covered: the sky with its sun, clouds and stars, or a flat colour.

#include "render/air.wgsl"

const CLOUD_HEIGHT = 2200.0;

struct Varyings { @builtin(position) clip: vec4f, @location(0) direction: vec3f }

@vertex
fn vertex_main(@builtin(vertex_index) corner: u32) -> Varyings {
    let screen = 4.0 * vec2f(vec2u(corner, corner >> 1u) & vec2u(1u)) - 1.0;
    return Varyings(vec4f(screen, 1.0, 1.0), (frame.unproject * vec4f(screen, 0.0, 1.0)).xyz);
}

// How thick the cloud is. The layer is drawn a tenth of its size, which keeps its noise within WRAP.
fn cloud_at(place: vec2f, footprint: f32) -> f32 {
    let shapes = grain(place, 256.0, footprint + 3.0);
    let puffs = grain(place + 60.0 * shapes.zw, 42.0, footprint);
    return shapes.x + 0.22 * (puffs.x - 0.5) - mix(0.82, 0.25, frame.clouds);
}

fn clouded(sky: vec3f, direction: vec3f) -> vec3f {
    // The offset curves the layer down toward the horizon.
    let away = 0.1 * CLOUD_HEIGHT / (max(direction.y, 0.0) + 0.09);
    let place = frame.cloud_origin + direction.xz * away;
    let footprint = frame.pixel * away * away / (0.1 * CLOUD_HEIGHT);
    let thickness = cloud_at(place, footprint);
    let sunward = grain(place + 28.0 * (frame.sky_sun.xz - 0.8 * direction.xz), 256.0, footprint + 8.0).x - mix(0.82, 0.25, frame.clouds);
    let lit = saturate(0.85 - 2.2 * sunward + 0.9 * thickness);
    let shade = 0.62 * frame.horizon + 0.2 * frame.zenith;
    let color = shade + lit * (0.2 * frame.sunlight + 0.12 * frame.horizon + 0.4 * frame.glow);
    return mix(sky, color, smoothstep(0.0, 0.07, thickness) * smoothstep(0.015, 0.17, direction.y) * saturate(50.0 * frame.clouds));
}

fn lights_of(direction: vec3f) -> vec3f {
    let sun = 1.0 - smoothstep(0.016, 0.02, distance(direction, frame.sky_sun));
    let moon = 1.0 - smoothstep(0.018, 0.02, distance(direction, -frame.sky_sun));
    let cell = floor(direction * 110.0);
    let luck = unpack4x8unorm(hash_cell(vec3i(cell), 0u));
    let from_star = distance(direction, normalize(cell + 0.3 + 0.4 * luck.xyz)) / max(frame.pixel, 0.001);
    let star = saturate(1.0 - from_star) * saturate(12.0 * luck.w - 11.0);
    let shown = sun * vec3f(9.0, 7.0, 4.5) * (1.0 - frame.night) + frame.night * vec3f(0.8, 0.85, 1.0) * (moon + star);
    return shown * smoothstep(0.0, 0.03, direction.y);
}

@fragment
fn fragment_main(in: Varyings) -> @location(0) vec4f {
    let direction = normalize(in.direction);
#if HAZE
    var color = clouded(sky_color(direction) + lights_of(direction), direction);
    color = tone_mapped(color);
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
        color = tone_mapped(hazed(deep, direction * to_sea));
    }
#endif
    return vec4f(color, 1.0);
}
