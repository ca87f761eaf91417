// One point of view: the camera's, or a shadow map's. Positions are metres from the eye.

#include "common/scene.wgsl"
#include View

var<uniform> view: View;

// As fine as an f32 below 1 can be.
const FRACTION_STEPS = 16777216.0;

// `voxels` count from the lattice point `origin`. Equal points give equal results from any origin,
// which keeps the ground watertight between chunks. A fast-math compiler may add floats in any order,
// so the point first becomes two integers that are the same from every origin.
fn from_eye(origin: vec3i, voxels: vec3f) -> vec3f {
    let below = floor(voxels);
    let whole = origin - frame.origin + vec3i(below);
    let fraction = vec3i((voxels - below) * FRACTION_STEPS);
    return (vec3f(whole) + vec3f(fraction) * (1.0 / FRACTION_STEPS) - frame.offset) * frame.voxel;
}

fn projected(position: vec3f) -> vec4f {
    return view.matrix * vec4f(position, 1.0);
}
