// What the user's `update` and `look` may use. Positions are metres from the entity's Transform.

#include "common/scene.wgsl"
#include Instance
#include Params
#include Batch

var<uniform> batch: Batch;

// A copy of the batch's, because a shader has room for no further uniform.
var<private> params: Params;
var<private> own_index: u32;

struct Look { position: vec3f, size: f32, color: vec4f, heading: vec3f, roll: f32, phase: f32, glow: f32 }

fn enter_instance(which: u32) {
    params = batch.params;
    own_index = which;
#if PLANET
    unwrap = batch.unwrap;
#endif
}

fn index() -> u32 {
    return own_index;
}

fn count() -> u32 {
    return batch.count;
}

// Differs for each instance and each step.
fn seed() -> u32 {
    return hash(batch.seed ^ hash(own_index));
}

// The Transform, as `wind` and `noise` want positions.
fn origin() -> vec3f {
    return batch.origin;
}

// How far the Transform has gone since the step before.
fn moved() -> vec3f {
    return batch.moved;
}

#include "instances/ground_height.wgsl"
#if NEIGHBOURS
#include "instances/neighbours.wgsl"
#endif
#include user
