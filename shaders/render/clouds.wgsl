// The layer of clouds: how it looks, and what it shades.

#include "common/scene.wgsl"

const CLOUD_HEIGHT = 2200.0;
// The layer's noise is laid out at this scale, which keeps it within WRAP.
const CLOUD_SCALE = 0.1;

// Positive in a cloud, at a level offset from the eye.
fn cloud_at(offset: vec2f, footprint: f32) -> f32 {
    let shapes = grain(frame.cloud_origin + offset * CLOUD_SCALE, 256.0, footprint * CLOUD_SCALE + 14.0);
    return shapes.x - mix(0.8, 0.3, frame.clouds) - f32(frame.clouds == 0.0);
}

// The sun, or at night the moon.
fn toward_cloud_light() -> vec3f {
    return frame.sky_sun * (1.0 - 2.0 * frame.night);
}

// The sunlight left under the clouds. They shade only distant ground, which gains depth, and would merely dim the game
// nearby. A planet's clouds follow the eye, so they shade nothing.
fn under_clouds(position: vec3f) -> f32 {
    var lit = 1.0;
#if HAZE
#if CLOUD_SHADOWS
#if PLANET
#else
    let overhead = position.xz + frame.sun.xz * (CLOUD_HEIGHT - position.y) / max(frame.sun.y, 0.3);
    lit -= 0.8 * smoothstep(0.0, 0.07, cloud_at(overhead, 0.0)) * smoothstep(0.0, 550.0, length(position) - frame.cloud_shadow_start);
#endif
#endif
#endif
    return lit;
}

// The clouds over `sky`, which is the clear sky's colour, and `beyond`, which is the sun, the moon and the stars.
// They are smoothed over `blur` radians.
fn clouded(sky: vec3f, beyond: vec3f, direction: vec3f, blur: f32) -> vec3f {
#if HAZE
    // The offset curves the layer down toward the horizon.
    let away = CLOUD_HEIGHT / (max(direction.y, 0.0) + 0.13);
    let place = direction.xz * away;
    let footprint = blur * away * away / CLOUD_HEIGHT;
    let puffs = grain(frame.cloud_origin + place * CLOUD_SCALE, 32.0, footprint * CLOUD_SCALE) - 0.5;
    let thickness = cloud_at(place + 450.0 * puffs.yz, footprint) + 0.16 * puffs.x;
    // A cloud is lit where it thins toward the sun, and toward the top of the picture, which is its crown.
    let sunward = cloud_at(place + 260.0 * toward_cloud_light().xz - 0.075 * place + 300.0 * puffs.yz, footprint + 60.0);
    let lit = smoothstep(-0.2, 1.1, 0.72 - 7.0 * sunward + 2.0 * thickness + 1.3 * puffs.w);
    // Near the sun, its thin edges pass light on.
    let lining = 0.012 / (1.04 - dot(direction, frame.sky_sun)) * saturate(1.0 - 5.0 * thickness);
    let color = frame.cloud_shade * (0.8 + 0.3 * lit) + 0.15 * sky + frame.cloud_light * (0.02 + 0.16 * lit + lining);
    let cover = smoothstep(0.0, 0.13, thickness);
    return mix(sky + beyond * (1.0 - cover), color, cover * smoothstep(0.01, 0.2, direction.y));
#else
    return sky;
#endif
}
