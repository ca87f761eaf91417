// The flat sea, seen from above or by an eye that is SUBMERGED, blended over what lies beyond it.
// The tint of the water itself is in render/air.wgsl, where the depth is known exactly.

#include "render/water_shading.wgsl"
#include "render/sea_disc.wgsl"

@vertex
fn vertex_main(@builtin(vertex_index) index: u32) -> Varyings {
    let position = disc_vertex(index);
    return Varyings(projected(position), position);
}

@fragment
fn fragment_main(in: Varyings) -> @location(0) vec4f {
    let direction = -toward_eye(in.position);
    let spans = vec2f(length(dpdx(in.position)), length(dpdy(in.position)));
    let footprint = 0.6 * (spans.x + spans.y);
    let slope = slope_at(in.position, footprint);
#if SUBMERGED
    return from_below(in, direction, slope);
#else
#if PLANET
    // The far side of the globe.
    if rise_of(in.position, direction) > 0.0 {
        discard;
    }
#endif
    return from_above(in, direction, Wetness(slope, 0.0, 1.0, 0.0), footprint);
#endif
}
