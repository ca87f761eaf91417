// One point of view: the camera's, or a shadow map's. Positions are metres from the eye.

#include "common/scene.wgsl"
#include View

var<uniform> view: View;

// `voxels` count from the lattice point `origin`. Equal points give equal results from any origin,
// which keeps the ground watertight between chunks.
fn from_eye(origin: vec3i, voxels: vec3f) -> vec3f {
    return ((vec3f(origin - frame.origin) + voxels) - frame.offset) * frame.voxel;
}

fn projected(position: vec3f) -> vec4f {
    return view.matrix * vec4f(position, 1.0);
}
