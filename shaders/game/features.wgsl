// Distances to the features that the ground and its materials share.

// Metres from the middle of the stream's bed, which winds once it is past the gully.
fn from_stream(p: vec3f) -> f32 {
    let bend = 1.5 * sin(0.35 * p.z) * smoothstep(-6.0, 2.0, p.z) * (1.0 - smoothstep(4.0, 12.0, p.z));
    return length(vec2f(p.x - bend, p.z - clamp(p.z, SPRING.z, POND.z)));
}

// 0 in the middle of the landslide, and 1 at its edge.
fn from_slide(p: vec3f) -> f32 {
    return length((p.xz - SLIDE.xz) / vec2f(10.0, 4.5));
}

// Metres outside the dam's wall.
fn from_dam(p: vec3f) -> f32 {
    let outside = abs(p - vec3f(0.0, 4.0, 22.0)) - vec3f(12.0, 5.0, 1.5);
    return max(outside.x, max(outside.y, outside.z));
}
