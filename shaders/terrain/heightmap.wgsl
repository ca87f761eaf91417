// The source for a grid of heights: a Catmull-Rom surface, which passes through every sample.
// Beyond the grid its edge eases to one level, `terrain.outside`.

#include height_texture

// Weights of four samples in a row for the value, and for its slope.
fn spline(t: f32) -> mat2x4f {
    let linear = vec4f(-0.5, 0.0, 0.5, 0.0);
    let square = vec4f(1.0, -2.5, 2.0, -0.5);
    let cube = vec4f(-0.5, 1.5, -1.5, 0.5);
    return mat2x4f(
        vec4f(0.0, 1.0, 0.0, 0.0) + t * (linear + t * (square + t * cube)),
        linear + t * (2.0 * square + 3.0 * t * cube),
    );
}

// Four samples along x. One beyond an end continues the slope, so that a ramp stays a ramp.
fn height_row(x: i32, z: i32, last: vec2i) -> vec4f {
    let xs = clamp(x + vec4i(-1, 0, 1, 2), vec4i(), vec4i(last.x));
    let row = clamp(z, 0, last.y);
    let h = vec4f(map_height(xs.x, row), map_height(xs.y, row), map_height(xs.z, row), map_height(xs.w, row));
    return vec4f(select(h.x, 2.0 * h.y - h.z, x == 0), h.yz, select(h.w, 2.0 * h.z - h.y, x + 1 == last.x));
}

fn source_column(xz: vec2i) -> Column {
    let last = map_size() - 1;
    let p = vec2f(xz) * terrain.voxel / terrain.spacing;
    let inside = clamp(p, vec2f(), vec2f(last));
    let cell = min(vec2i(inside), last - 1);
    let t = inside - vec2f(cell);

    let b = height_row(cell.x, cell.y, last);
    let c = height_row(cell.x, cell.y + 1, last);
    let a = select(height_row(cell.x, cell.y - 1, last), 2.0 * b - c, cell.y == 0);
    let d = select(height_row(cell.x, cell.y + 2, last), 2.0 * c - b, cell.y + 1 == last.y);
    // Measured from one sample, so that level ground is exactly level.
    let rows = mat4x4f(a - b.y, b - b.y, c - b.y, d - b.y);
    let along_x = spline(t.x);
    let along_z = rows * spline(t.y);
    let slope = vec2f(dot(along_z[0], along_x[1]), dot(along_z[1], along_x[0])) / terrain.spacing;

    // The slope carries on a little past the edge, or there would be a crease through the last samples.
    let beyond = p - inside;
    let edge = b.y + dot(along_z[0], along_x[0]) + dot(slope * terrain.spacing, beyond * inverseSqrt(1.0 + beyond * beyond));
    let away = smoothstep(0.0, 1.0, length(beyond / max(0.25 * vec2f(last), vec2f(16.0))));
    let height = edge + (terrain.outside - edge) * away;
    let steepness = inverseSqrt(1.0 + dot(slope, slope) * (1.0 - away));
    return wild_column(xz, height, steepness, height, height);
}

fn source_density(at: vec3i, column: Column) -> f32 {
    return plain_density(at.y, column.height, column.steepness);
}
