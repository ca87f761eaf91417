// Water in the air: streaks of foam on a clear sheet. A vertex's depth is how far it has dropped.

#include "render/light.wgsl"
#include "render/sea.wgsl"
#include "water/vertex.wgsl"

const CLEAR_TINT = vec3f(0.3, 0.55, 0.62);

@vertex
fn vertex_main(vertex: WaterVertex) -> WaterPixel {
    return pixel_of(vertex);
}

@fragment
fn fragment_main(in: WaterPixel) -> @location(0) vec4f {
    let footprint = 0.5 * length(dpdx(in.position));
    // Streaks are carried by the time that the water has fallen for, so they stretch as it speeds up.
    let fallen = sqrt(0.2 * max(in.look.x, 0.0) + 0.02);
    let place = ground_place(in.position);
    let across = place.x + 0.8 * place.y;
    let broad = grain(vec2f(across, 1.6 * (fallen - time())), 0.5, footprint);
    let fine = grain(vec2f(across, 0.8 * (fallen - time())), 0.125, footprint);
    let strength = saturate(2.0 * in.look.y);
    let foam = smoothstep(0.4, 0.75, 0.55 * broad.x + 0.45 * fine.y + 0.16 * strength - 0.04);

    let outward = normalize(vec3f(-in.motion.x, 1.0, -in.motion.y));
    // Spray scatters the sun whichever way the sheet faces.
    let spot = Spot(in.position, normalize(0.4 * outward + vec3f(0.0, 1.0, 0.0)), openness_at(in.position), dither_at(in.clip.xy));
    let color = lit(spot, mix(CLEAR_TINT, vec3f(0.9), foam), MATT);
    let ragged_top = smoothstep(-0.1, 0.05, in.look.x - 0.5 * max(fine.z - 0.4, 0.0));
    let cover = mix(0.45, 0.95, foam) * ragged_top * smoothstep(0.05, 0.5, strength * (0.2 + 1.6 * broad.z));
    return vec4f(as_seen(color, in.position).rgb, 1.0) * cover;
}
