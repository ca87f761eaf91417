// The sea's surface as a disc round the eye or, on a PLANET, as the part of a globe that is in view.

#include "render/tangent_frame.wgsl"

#if PLANET
#include "render/globe.wgsl"
#else
// The disc has rings that double in width, so that depth stays precise near the eye.
const RINGS = 18u;
const SECTORS = 24u;

fn sea_vertex(ring: u32, angle: f32) -> vec3f {
    let radius = select(frame.reach * exp2(f32(ring) - f32(RINGS)), 0.0, ring == 0u);
    return vec3f(radius * cos(angle), sea_depth(vec3f()), radius * sin(angle));
}
#endif

fn disc_vertex(index: u32) -> vec3f {
    let quad = index / 6u;
    let corner = (vec2u(0x32u, 0x2cu) >> vec2u(index % 6u)) & vec2u(1u);
    let angle = 2.0 * PI * f32((quad + corner.x) % SECTORS) / f32(SECTORS);
    return sea_vertex(quad / SECTORS + corner.y, angle);
}
