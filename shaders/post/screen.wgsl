// One triangle that covers the target, for the passes that work on whole pictures.

struct Place { @builtin(position) pixel: vec4f, @location(0) uv: vec2f }

@vertex
fn vertex_main(@builtin(vertex_index) corner: u32) -> Place {
    let uv = 2.0 * vec2f(vec2u(corner, corner >> 1u) & vec2u(1u));
    return Place(vec4f(2.0 * uv.x - 1.0, 1.0 - 2.0 * uv.y, 0.0, 1.0), uv);
}
