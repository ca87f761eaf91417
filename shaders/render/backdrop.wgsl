// The picture as it was before the sea was drawn, which the sea refracts and reflects.

#include "render/view.wgsl"

var backdrop: texture_2d<f32>;
var backdrop_depth: texture_depth_2d;

const MARCH_STEPS = 24u;
const HALVINGS = 5u;
const SKY_AHEAD = 1e6;

// A place on the screen from 0 to 1, and its depth.
fn on_screen(clip: vec4f) -> vec3f {
    return vec3f(0.5, -0.5, 1.0) * clip.xyz / clip.w + vec3f(0.5, 0.5, 0.0);
}

fn backdrop_color(uv: vec2f) -> vec4f {
    let margin = 0.5 / vec2f(view.size);
    return textureSampleLevel(backdrop, tiling, clamp(uv, margin, 1.0 - margin), 0.0);
}

fn depth_at(uv: vec2f) -> f32 {
    return textureLoad(backdrop_depth, min(vec2u(saturate(uv) * vec2f(view.size)), view.size - 1u), 0);
}

fn camera_forward() -> vec3f {
    return frame.unproject[3].xyz;
}

// Metres along the camera's axis, for either kind of projection.
fn ahead_at(depth: f32) -> f32 {
    let a_metre = (view.matrix * vec4f(camera_forward(), 0.0)).zw;
    let at_eye = view.matrix[3].zw;
    return select((at_eye.x - depth * at_eye.y) / (depth * a_metre.y - a_metre.x), SKY_AHEAD, depth == 0.0);
}

// Metres from a point to the backdrop behind it, along the line of sight `direction`.
fn beyond(position: vec3f, direction: vec3f, uv: vec2f) -> f32 {
    return max(ahead_at(depth_at(uv)) - dot(position, camera_forward()), 0.0) / dot(direction, camera_forward());
}

// Screen-space reflection: the colour that a ray hits in the backdrop, with a confidence in alpha.
fn traced(start: vec3f, direction: vec3f) -> vec4f {
    let near = projected(start);
    let way = view.matrix * vec4f(direction, 0.0);
    // It stops short of the plane of the eye, and at the screen's top or bottom. Past a side, the last column
    // stands in for what is not drawn. On the screen, depth is linear too.
    let first = on_screen(near);
    let whole = on_screen(near + way * min(frame.reach, 0.9 * near.w / max(-way.w, 1e-9))) - first;
    let span = whole * min(1.0, select(first.y, 1.0 - first.y, whole.y > 0.0) / max(abs(whole.y), 1e-6));

    var before = 0.0;
    for (var step = 1u; step <= MARCH_STEPS; step++) {
        let share = f32(step) / f32(MARCH_STEPS);
        let after = share * (0.2 + 0.8 * share);
        let point = first + span * after;
        let depth = depth_at(point.xy);
        // What is much nearer than the whole step stands in front of the ray, and not in its way.
        if depth > point.z && ahead_at(depth) > 0.8 * min(ahead_at(first.z + span.z * before), ahead_at(point.z)) - 1.0 {
            return hit_between(first + span * before, point);
        }
        before = after;
    }
    return vec4f();
}

fn hit_between(outside: vec3f, inside: vec3f) -> vec4f {
    var miss = outside;
    var hit = inside;
    for (var step = 0u; step < HALVINGS; step++) {
        let middle = 0.5 * (miss + hit);
        let is_inside = depth_at(middle.xy) > middle.z;
        miss = select(middle, miss, is_inside);
        hit = select(hit, middle, is_inside);
    }
    return vec4f(backdrop_color(hit.xy).rgb, smoothstep(0.0, 0.08, hit.y));
}
