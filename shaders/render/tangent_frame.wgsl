// Up, the sea's depth and the sky's own frame, for positions from the eye. On a PLANET they follow the sphere.
// engine/render/planet_sky.py fills in what that needs of the frame.

#include "common/scene.wgsl"

#if PLANET
fn up_of(position: vec3f) -> vec3f { return direction_of(position - frame.centre); }

// The upward part of a vector.
fn rise_of(position: vec3f, v: vec3f) -> f32 { return dot(v, up_of(position)); }

fn sea_depth(position: vec3f) -> f32 { return frame.sea_level - distance(position, frame.centre); }

// From a frame whose y is up at a position to the world's, and back.
fn from_level(position: vec3f, v: vec3f) -> vec3f { return frame_around(up_of(position)) * v; }
fn to_level(position: vec3f, v: vec3f) -> vec3f { return v * frame_around(up_of(position)); }

// The coordinates along the ground that flat patterns take, in the hooks' space.
fn ground_place(position: vec3f) -> vec2f { return on_cube(frame.eye + position, up_of(position)); }

// The sky and its clouds are those of flat ground, stretched down to the planet's horizon.
fn sky_direction(direction: vec3f) -> vec3f {
    let level = (frame.to_sky * vec4f(direction, 0.0)).xyz;
    let rise = clamp((level.y + frame.dip) / (1.0 + frame.dip), -1.0, 1.0);
    let around = level.xz * sqrt(max(1.0 - rise * rise, 0.0) / max(dot(level.xz, level.xz), 1e-12));
    return vec3f(around.x, rise, around.y);
}

// How much of the sky's colour shows along a unit vector. From space that is a halo, on the lit side.
// An orthographic camera has one direction for its whole picture, so it gets none.
fn sky_share(direction: vec3f) -> f32 {
    let nearest = direction * max(dot(frame.centre, direction), 0.0) - frame.centre;
    let height = max(length(nearest) - frame.planet_radius, 0.0);
    let lit = smoothstep(-0.45, 0.35, dot(direction_of(nearest), frame.true_sun) + 0.5 * dot(direction, frame.true_sun));
    return mix(1.0, exp2(-height / frame.halo_height) * lit * frame.toward_eye.w, frame.space);
}

// How much of the sky's light a position gets. From space the night side shows too.
fn day_share(position: vec3f) -> f32 {
    return 1.0 - 0.88 * frame.space * (1.0 - smoothstep(-0.3, 0.3, rise_of(position, frame.true_sun)));
}

// The distances along a unit vector from the eye between which it is in the sea. They are equal if it misses.
fn sea_crossings(direction: vec3f) -> vec2f {
    let along = dot(frame.centre, direction);
    let nearest = distance(direction * along, frame.centre);
    let half = sqrt(max((frame.sea_level - nearest) * (frame.sea_level + nearest), 0.0));
    return max(vec2f(along - half, along + half), vec2f());
}

// Metres from a submerged eye to the surface.
fn to_surface(direction: vec3f) -> f32 { return sea_crossings(direction).y; }
#else
fn up_of(position: vec3f) -> vec3f { return vec3f(0.0, 1.0, 0.0); }
fn rise_of(position: vec3f, v: vec3f) -> f32 { return v.y; }
#if FLOWING
// The height above the eye of the water that is being drawn.
var<private> own_level: f32;
fn sea_depth(position: vec3f) -> f32 { return own_level - position.y; }
#else
fn sea_depth(position: vec3f) -> f32 { return frame.sea_level - frame.eye.y - position.y; }
#endif
fn from_level(position: vec3f, v: vec3f) -> vec3f { return v; }
fn to_level(position: vec3f, v: vec3f) -> vec3f { return v; }
fn ground_place(position: vec3f) -> vec2f { return frame.eye.xz + position.xz; }
fn sky_direction(direction: vec3f) -> vec3f { return direction; }
fn sky_share(direction: vec3f) -> f32 { return 1.0; }
fn day_share(position: vec3f) -> f32 { return 1.0; }
fn to_surface(direction: vec3f) -> f32 { return select(1e9, sea_depth(vec3f()) / direction.y, direction.y > 0.0); }
#endif
