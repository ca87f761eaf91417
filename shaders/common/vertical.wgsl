// Up and height at a place in the hooks' space. engine/planet/vertical.py has the same for the CPU.
// On a PLANET, up is away from the centre. common/scene.wgsl includes this.

#if PLANET
fn radial(position: vec3f) -> vec3f {
    return world_position(position) - vec3f(CENTRE_X, CENTRE_Y, CENTRE_Z);
}

fn _up_at(position: vec3f) -> vec3f {
    return select(direction_of(radial(position)), vec3f(0.0, 1.0, 0.0), OWN_UP);
}

// The same in the scene, where a model may stand anywhere.
fn scene_up(position: vec3f) -> vec3f {
    return direction_of(select(radial(position), scene_position(position) - frame.eye - frame.centre, ON_MODEL));
}

fn altitude_at(position: vec3f) -> f32 { return length(radial(position)); }

// The upward part of a vector.
fn _rise_at(position: vec3f, v: vec3f) -> f32 { return dot(v, _up_at(position)); }

// Two coordinates along the ground, for flat patterns: those of the nearest face of a cube around the planet.
fn _chart(position: vec3f) -> vec2f { return on_cube(position, _up_at(position)); }

fn on_cube(position: vec3f, up: vec3f) -> vec2f {
    let size = abs(up);
    return select(select(position.xy, position.zy, size.x > size.z), position.xz, size.y >= max(size.x, size.z));
}
#else
fn _up_at(position: vec3f) -> vec3f { return vec3f(0.0, 1.0, 0.0); }
fn altitude_at(position: vec3f) -> f32 { return position.y; }
fn _rise_at(position: vec3f, v: vec3f) -> f32 { return v.y; }
fn _chart(position: vec3f) -> vec2f { return position.xz; }
#endif
