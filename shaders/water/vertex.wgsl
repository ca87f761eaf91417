// A vertex of flowing water, as systems/water/surface.py makes it.

#include "render/view.wgsl"

struct WaterVertex {
    @location(0) origin: vec3i,
    @location(1) offset: vec3f,
    // The slope, and the current in voxels a second.
    @location(2) motion: vec4f,
    // The depth in voxels, and the foam.
    @location(3) look: vec2f,
}

// The same in metres, from the eye.
struct WaterPixel {
    @builtin(position) clip: vec4f,
    @location(0) position: vec3f,
    @location(1) motion: vec4f,
    @location(2) look: vec2f,
}

fn pixel_of(vertex: WaterVertex) -> WaterPixel {
    let position = from_eye(vertex.origin, vertex.offset);
    let scale = vec2f(1.0, frame.voxel);
    return WaterPixel(projected(position), position, vertex.motion * scale.xxyy, vertex.look * scale.yx);
}
