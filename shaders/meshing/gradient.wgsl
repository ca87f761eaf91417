// Where the surface crosses an edge, and its shape there. The includer supplies `sample_at`, which `job` is passed to.

// The samples from one before the edge at `start` to one after it.
fn samples_along(job: u32, start: vec3i, along: vec3i) -> vec4f {
    return vec4f(
        sample_at(job, start - along), sample_at(job, start), sample_at(job, start + along), sample_at(job, start + 2 * along),
    );
}

// In EDGE_STEPS. Never at either end, so that samples of exactly zero give no coincident vertices.
fn crossing(a: f32, b: f32) -> u32 {
    return u32(clamp(a / (a - b) * f32(EDGE_STEPS) + 0.5, 1.0, f32(EDGE_STEPS - 1u)));
}

// `line` is the sample and its neighbours on the axis `along`, which the caller has at hand. That axis comes first.
fn shape_at(job: u32, point: vec3i, line: vec3f, along: vec3i) -> vec4f {
    let ahead = vec3f(line.z, sample_at(job, point + along.zxy), sample_at(job, point + along.yzx));
    let behind = vec3f(line.x, sample_at(job, point - along.zxy), sample_at(job, point - along.yzx));
    return vec4f(ahead - behind, dot(ahead + behind, vec3f(1.0)) - 6.0 * line.y);
}

// The gradient, and in w the Laplacian, which is positive in a crease. `four` is from `samples_along`.
fn shape_along(job: u32, start: vec3i, along: vec3i, four: vec4f, share: f32) -> vec4f {
    let shape = mix(shape_at(job, start, four.xyz, along), shape_at(job, start + along, four.yzw, along), share);
    return select(select(shape.yzxw, shape.zxyw, along.y == 1), shape, along.x == 1);
}
