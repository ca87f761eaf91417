// The surface of flowing water: the tiles' quads, or the OPEN_SEA's disc. Both are shaded alike, so they meet
// without a seam. Nothing under it knows that it is wet, so the water's tint is added here, to the backdrop.

#include "render/water_shading.wgsl"
#include "water/vertex.wgsl"

// Seconds after which the ripples that the current has carried off start again.
const RIPPLE_SECONDS = 1.2;

#if OPEN_SEA
#include "render/sea_disc.wgsl"

// A bit for each tile round the frame's origin, set where the tile draws its own water.
var<storage> disturbed_tiles: array<u32>;

@vertex
fn vertex_main(@builtin(vertex_index) index: u32) -> WaterPixel {
    own_level = SEA_LEVEL - frame.eye_height;
    let position = disc_vertex(index);
    return WaterPixel(projected(position), position, vec4f(), vec2f(1e4, 0.0));
}

fn is_disturbed(position: vec3f) -> bool {
    // The half voxel puts the border in the middle of the quads that reach into the open sea.
    let voxels = position.xz / frame.voxel + frame.offset.xz + 0.5;
    let tile = vec2u(clamp(floor(voxels / f32(TILE)) + f32(MASK_SIDE / 2u), vec2f(), vec2f(f32(MASK_SIDE - 1u))));
    let bit = tile.x * MASK_SIDE + tile.y;
    let is_mapped = all((tile > vec2u()) & (tile < vec2u(MASK_SIDE - 1u)));
    return is_mapped & (((disturbed_tiles[bit / 32u] >> (bit % 32u)) & 1u) != 0u);
}
#else
@vertex
fn vertex_main(vertex: WaterVertex) -> WaterPixel {
    return pixel_of(vertex);
}

// Two copies of a pattern drift with the current, and each fades out while it jumps back.
fn carried(place: vec2f, current: vec2f, size: f32, footprint: f32) -> vec4f {
    let phase = fract(time() / RIPPLE_SECONDS + grain(place, 4.0, footprint).x);
    let one = sea_pattern(place - current * RIPPLE_SECONDS * (phase - 0.5), size, vec2f(), footprint);
    let other = sea_pattern(place + 0.37 * size - current * RIPPLE_SECONDS * (fract(phase + 0.5) - 0.5), size, vec2f(), footprint);
    return mix(one, other, abs(2.0 * phase - 1.0));
}
#endif

@fragment
fn fragment_main(in: WaterPixel) -> @location(0) vec4f {
    own_level = in.position.y;
    let direction = -toward_eye(in.position);
    let footprint = 0.6 * (length(dpdx(in.position)) + length(dpdy(in.position)));
    let sea = f32(HAS_SEA) * (1.0 - smoothstep(0.05, 0.4, abs(frame.eye_height + in.position.y - SEA_LEVEL)));
    var water = Wetness(slope_at(in.position, footprint) * mix(0.55, 1.0, sea), in.look.x, sea, 0.0);
#if OPEN_SEA
    if is_disturbed(in.position) {
        discard;
    }
#else
    let speed = length(in.motion.zw);
    // A pattern that is carried too fast smears.
    let current = in.motion.zw * min(1.0, 2.0 / max(speed, 1e-3));
    let ripples = carried(ground_place(in.position), current, 4.3, footprint);
    water.slope += 0.55 * smoothstep(0.0, 1.5, speed) * (ripples.xy - 0.5) - in.motion.xy;
    let churn = saturate(0.8 * in.look.y + 0.14 * smoothstep(0.1, 2.0, speed));
    water.foam = smoothstep(0.0, 0.25, churn) * smoothstep(0.55, 1.15, ripples.w + 0.75 * churn);
#endif
    let shown = Varyings(in.clip, in.position);
#if SUBMERGED
    let color = from_below(shown, direction, water.slope);
#else
    let color = from_above(shown, direction, water, footprint);
#endif
    return vec4f(over(color, backdrop_color(in.clip.xy / vec2f(view.size))).rgb, 1.0);
}
