// A planet's sea: a cap of the sphere around the point under the eye, as far as that can see.

#include "render/tangent_frame.wgsl"

const RINGS = 48u;
const SECTORS = 96u;

// Rings go by the sine of half their angle from the middle, since a GPU's own sine is too coarse for a planet.
fn sea_vertex(ring: u32, angle: f32) -> vec3f {
    let height = frame.eye_height - frame.sea_level;
#if SUBMERGED
    let last = min(0.5 * frame.reach / frame.sea_level, 1.0);
#else
    // An orthographic camera sees past the eye's horizon.
    let last = select(1.0, 1.05 * sqrt(max(0.5 * height / frame.eye_height, 0.0)), frame.toward_eye.w > 0.0);
#endif
    let share = f32(ring) / f32(RINGS);
    let sine = last * share * (0.1 + 0.9 * share);
    let out = 2.0 * frame.sea_level * sine * sqrt(max(1.0 - sine * sine, 0.0)) * normalize(vec2f(cos(angle), sin(angle)));
    return from_level(vec3f(), vec3f(out.x, -height - 2.0 * frame.sea_level * sine * sine, out.y));
}
