// The views of an impostor's atlas: a column for each heading, and a row for each elevation from straight above.

const HEADING_STEP = 6.2831853 / IMPOSTOR_HEADINGS;

// The column and row of the view that is nearest a unit vector in the model's space.
fn nearest_view(toward: vec3f) -> vec2f {
    let heading = round(atan2(toward.x, select(toward.z, 1e-6, toward.z == 0.0)) / HEADING_STEP);
    let row = round(acos(clamp(toward.y, -1.0, 1.0)) / IMPOSTOR_ELEVATION_STEP);
    return vec2f(select(heading, heading + IMPOSTOR_HEADINGS, heading < 0.0), min(row, IMPOSTOR_ELEVATIONS - 1.0));
}

// A view's right, its up, and the way to its viewer.
fn view_axes(cell: vec2f) -> mat3x3f {
    let angles = cell * vec2f(HEADING_STEP, IMPOSTOR_ELEVATION_STEP);
    let s = sin(angles);
    let c = cos(angles);
    let right = vec3f(c.x, 0.0, -s.x);
    let toward = vec3f(s.x * s.y, c.y, c.x * s.y);
    return mat3x3f(right, cross(toward, right), toward);
}

// `within` runs from -1 to 1, rightward and upward.
fn atlas_uv(cell: vec2f, within: vec2f) -> vec2f {
    return (cell + 0.5 + vec2f(0.5, -0.5) * within) / vec2f(IMPOSTOR_HEADINGS, IMPOSTOR_ELEVATIONS);
}
