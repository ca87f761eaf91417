// The sea's surface: what its waves reflect, blended over what lies beneath.
// The tint of the water itself is in render/air.wgsl, where the depth is known exactly.

#include "render/view.wgsl"
#include "render/light.wgsl"

// The disc has rings that double in width, so that depth stays precise near the eye.
const RINGS = 18u;
const SECTORS = 24u;

struct Varyings { @builtin(position) clip: vec4f, @location(0) position: vec3f }

@vertex
fn vertex_main(@builtin(vertex_index) index: u32) -> Varyings {
    let quad = index / 6u;
    let corner = (vec2u(0x32u, 0x2cu) >> vec2u(index % 6u)) & vec2u(1u);
    let ring = quad / SECTORS + corner.y;
    let angle = 2.0 * PI * f32((quad + corner.x) % SECTORS) / f32(SECTORS);
    let radius = select(frame.reach * exp2(f32(ring) - f32(RINGS)), 0.0, ring == 0u);
    let position = vec3f(radius * cos(angle), frame.sea_level - frame.eye.y, radius * sin(angle));
    return Varyings(projected(position), position);
}

fn wave_normal(place: vec2f, footprint: f32) -> vec3f {
    // The speeds are whole multiples of WRAP an hour, so the waves do not jump when time starts again.
    let travel = time() * WRAP / 3600.0;
    let swell = grain(place + travel * vec2f(1.0, 0.0), 5.0, footprint).xy - 0.5;
    let ripple = grain(place + swell * 1.5 + travel * vec2f(-0.25, 0.25), 0.8, footprint).zw - 0.5;
    let slope = (0.22 * swell + 0.3 * ripple) * (0.5 + length(frame.wind)) * select(1.0, 3.0, is_submerged());
    return normalize(vec3f(slope.x, 1.0, slope.y));
}

@fragment
fn fragment_main(in: Varyings) -> @location(0) vec4f {
    let direction = -toward_eye(in.position);
    let footprint = 0.9 * (length(dpdx(in.position)) + length(dpdy(in.position)));
    let normal = wave_normal(frame.eye.xz + in.position.xz, footprint);
    let facing = abs(dot(normal, direction));
    if is_submerged() {
        // Beyond the critical angle the surface is a mirror that shows the deep.
        let mirror = 1.0 - smoothstep(0.5, 0.72, facing);
        return vec4f(through_water(DEEP_WATER * daylight() * (2.0 + 9.0 * facing), in.position), 1.0) * (0.15 + 0.85 * mirror);
    }
    let bounced = reflect(direction, normal);
    let glancing = (1.0 - facing) * (1.0 - facing);
    let fresnel = 0.05 + 0.62 * glancing * glancing * (1.0 - facing);
    let glint = pow(clamp(dot(bounced, frame.sun), 1e-6, 1.0), 300.0) * sunlit(in.position, vec3f(0.0, 1.0, 0.0), 0.5);
    let sky = sky_color(vec3f(bounced.x, abs(bounced.y) + 0.06, bounced.z));
    let cover = saturate(fresnel + glint);
    return vec4f(hazed(sky + frame.sunlight * glint, in.position), 1.0) * cover;
}
