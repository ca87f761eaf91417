// The same clouds with depth: flat bases and heaped tops, marched from the base upward.

#include "render/clouds.wgsl"

const CUMULUS_STEPS = 24u;
const CUMULUS_METRES = 680.0;
// How far toward the light a cloud looks for what shades it.
const CUMULUS_SHADE_METRES = 300.0;

// What `cloud_at` must exceed at a share of the layer's height.
fn cumulus_threshold(height: f32) -> f32 {
    return 0.26 * height * height + 0.5 * max(0.12 - height, 0.0) - 0.01;
}

// The mean of max(x, 0) as x goes linearly from `a` to `b`. It smooths a cloud's edge between two steps.
fn mean_above_zero(a: f32, b: f32) -> f32 {
    let inside = max(a, 0.0) + max(b, 0.0);
    return 0.5 * inside * inside / (abs(a) + abs(b) + 1e-6);
}

// Like `clouded`.
fn behind_cumulus(sky: vec3f, beyond: vec3f, direction: vec3f) -> vec3f {
    let slant = 1.0 / (max(direction.y, 0.0) + 0.13);
    let light = toward_cloud_light();
    // Detail that is finer than a step would show the steps as slices.
    let footprint = slant * max(0.6 * frame.pixel * CLOUD_HEIGHT * slant, 0.6 * CUMULUS_METRES / f32(CUMULUS_STEPS));
    let forward = 0.17 + 0.025 / (1.08 - dot(direction, light));
    var sum = vec3f();
    var through = 1.0;
    var before = -0.1;
    for (var step = 0u; step < CUMULUS_STEPS && through > 0.01 && direction.y > 0.0; step++) {
        let height = f32(step) / f32(CUMULUS_STEPS);
        let place = direction.xz * (slant * (CLOUD_HEIGHT + CUMULUS_METRES * (height - 0.2)));
        // Two of the noise's channels take turns with height, so that the puffs are not columns.
        let noise = grain(frame.cloud_origin + place * CLOUD_SCALE, 32.0, footprint * CLOUD_SCALE) - 0.5;
        let puffs = 0.17 * dot(noise.xy, vec2f(cos(7.0 * height), sin(7.0 * height)));
        let density = cloud_at(place + 200.0 * noise.zw, footprint) + puffs - cumulus_threshold(height);
        let sunward = place + CUMULUS_SHADE_METRES * light.xz;
        let above = height + light.y * (CUMULUS_SHADE_METRES / CUMULUS_METRES);
        let shading = cloud_at(sunward, footprint) + 0.6 * puffs - cumulus_threshold(above);
        let direct = exp2(-17.0 * max(shading + 0.03, 0.0));
        let shade = frame.cloud_shade * (0.7 + 0.7 * height - 1.2 * puffs) + 0.15 * sky;
        let color = shade + frame.cloud_light * (0.015 + forward * direct);
        let cover = through * (1.0 - exp2(-11.0 * (1.0 + 0.5 * slant) * mean_above_zero(before, density)));
        before = density;
        sum += cover * color;
        through -= cover;
    }
    let unveiled = smoothstep(0.0, 0.2, direction.y);
    return mix(sky, sum + through * sky, unveiled) + beyond * mix(1.0, through * through, sqrt(unveiled));
}
