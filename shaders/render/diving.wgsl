// Adds what a diver sees of the sun: caustics on the backdrop, and shafts as far as that or the surface.

#include "render/caustics.wgsl"
#include "render/backdrop.wgsl"

const SHAFT_STEPS = 28u;
const SHAFT_METRES = 24.0;
// What the water scatters toward the eye, a metre.
const SHAFT_SCATTERING = vec3f(0.0016, 0.0042, 0.0042);

struct Varyings { @builtin(position) clip: vec4f, @location(0) direction: vec3f }

@vertex
fn vertex_main(@builtin(vertex_index) corner: u32) -> Varyings {
    let screen = 4.0 * vec2f(vec2u(corner, corner >> 1u) & vec2u(1u)) - 1.0;
    return Varyings(vec4f(screen, 1.0, 1.0), (frame.unproject * vec4f(screen, 0.0, 1.0)).xyz);
}

@fragment
fn fragment_main(in: Varyings) -> @location(0) vec4f {
    let direction = normalize(in.direction);
    let uv = in.clip.xy / vec2f(view.size);
    let to_backdrop = beyond(vec3f(), direction, uv);
    let span = clamp(min(to_backdrop, to_surface(direction)), 0.0, SHAFT_METRES);
    let dither = fract(dot(in.clip.xy, vec2f(0.5, 0.25)));
    var sum = vec3f();
    for (var step = 0u; step < SHAFT_STEPS; step++) {
        // Steps lengthen with distance, as the pattern blurs.
        let share = (f32(step) + dither) / f32(SHAFT_STEPS);
        let away = span * share * (0.5 + 0.5 * share);
        let position = direction * away;
        let focus = 5.0 * sea_pattern(sun_entry(position), 31.0, vec2f(30.0, 12.0), 0.25 + 0.035 * away).z;
        let path = DIVER_CLARITY * away + 0.7 * sea_depth(position);
        sum += (0.5 + share) * exp(-WATER_ABSORPTION * path) * max(focus * focus - 0.8, 0.0) * sunlit(position, frame.sun, 0.5);
    }
    let forward = 0.5 / (1.3 - dot(direction, frame.sun));
    let shafts = sum * span / f32(SHAFT_STEPS) * SHAFT_SCATTERING * frame.sunlight * forward * smoothstep(0.0, 0.3, rise_of(vec3f(), frame.sun));
    return vec4f(shafts + caustics(backdrop_color(uv), direction * to_backdrop), 0.0);
}
