// An instance's Look as the draws read it, in 32 bytes.

struct Pose {
    // From the eye.
    position: vec3f,
    size_and_glow: u32,
    color: vec2u,
    heading: u32,
    // Each as a share of a turn.
    roll_and_phase: u32,
}
