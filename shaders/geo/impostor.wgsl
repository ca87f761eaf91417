// A square that faces the viewer, and shows the picture of its model that was taken from nearest that side.
// Each of its Corners has the model's centre for a position, half the size of a view's box for a normal,
// and a uv of -1 or 1. One atlas holds colours. The other holds normals along the view's axes, and depth.
// Each has a layer for each form of the model.

#include "geo/impostor_views.wgsl"
#include "geo/model_textures.wgsl"

var impostor_colors: texture_2d_array<f32>;
var impostor_normals: texture_2d_array<f32>;

// `point` has yet to be expanded. `axes` are the view's, as the hooks have turned them. The third is as long as a depth of 1.
struct ImpostorCorner { point: Point, uv: vec2f, axes: mat3x3f }

fn placed_at(given: Point, position: vec3f) -> vec3f {
    var point = given;
    point.position = position;
    point = expanded(point);
// A GeoShader may turn its model in `animate`. A Scatter only sways there.
#if SCATTER
#else
#if HAS_ANIMATE
    point = user_animate(point);
#endif
#endif
    return point.position;
}

// `given` is the corner before `expand`, and `root` is its root from the eye. `viewer` is as `view.toward`.
fn impostor_corner(given: Point, root: vec3f, viewer: vec4f) -> ImpostorCorner {
    let half_size = given.normal;
    var point = given;
    point.normal = vec3f(0.0, 1.0, 0.0);
    point.uv = vec2f();
    // The hooks are known to be affine, so four points tell what they do.
    let centre = placed_at(point, given.position);
    let x = placed_at(point, given.position + vec3f(half_size.z, 0.0, 0.0)) - centre;
    let y = placed_at(point, given.position + vec3f(0.0, half_size.z, 0.0)) - centre;
    let z = placed_at(point, given.position + vec3f(0.0, 0.0, half_size.z)) - centre;
    let to_viewer = viewer.xyz - viewer.w * (root + (centre - given.root));
    let toward = direction_of(to_viewer * mat3x3f(cross(y, z), cross(z, x), cross(x, y)) * sign(dot(x, cross(y, z))));

    let cell = nearest_view(toward);
    // It stays upright. From straight above it keeps the turn of its picture instead.
    let right = select(vec3f(toward.z, 0.0, -toward.x), view_axes(cell)[0], abs(toward.y) > 0.98);
    let up = normalize(cross(toward, right));
    let axes = mat3x3f(cross(up, toward), up, toward);
    point.position += axes * vec3f(given.uv * half_size.xy, 0.0);
    return ImpostorCorner(point, atlas_uv(cell, given.uv), mat3x3f(x, y, z) * axes);
}

fn impostor_mip(footprint: f32) -> f32 {
    return log2(max(footprint * f32(textureDimensions(impostor_colors).x), 1.0));
}

fn impostor_texel(uv: vec2f, footprint: f32, form: i32) -> vec4f {
    return layer_texel(impostor_colors, uv, form, impostor_mip(footprint));
}

// The normal and the depth toward the viewer, each from -1 to 1.
fn impostor_relief(uv: vec2f, footprint: f32, form: i32) -> vec4f {
    // A blend of leaves' normals would catch more light than they do, so this is not filtered.
    return 2.0 * nearest_texel(impostor_normals, uv, form, impostor_mip(footprint)) - 1.0;
}
