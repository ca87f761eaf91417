// The world's light, for pygfx's mesh shader, which keeps its own materials and its loops over the lights.
// engine/gpu/private/pipelines.py patches in calls to these functions, and prefixes every name here with `tk_`.

#include "render/light.wgsl"

var<private> spot: Spot;
var<private> emitted: vec3f;
// Whether one of our maps has the shadows of the latest light, so that pygfx's own are not needed.
var<private> shadow_known: bool;

fn enter_pixel(world: vec3f, normal: vec3f, pixel: vec2f) {
    let position = world - frame.scene_eye;
    spot = Spot(position, normal, openness_at(position), dither_at(pixel));
}

fn sun_reaching(index: i32) -> f32 {
    shadow_known = SHADOWS && index == 0;
    // Shadows know better than the sky map whether the sun gets in.
    let open = Spot(spot.position, spot.normal, select(spot.openness, 1.0, SHADOWS), spot.dither);
    return select(1.0, sun_visibility(open), index == 0);
}

fn lamp_reaching(transform: mat4x4f) -> f32 {
    var found = -1;
    for (var i = 0; i < i32(frame.shadowed_count); i++) {
        found = select(found, i, distance(frame.shadowed[i].xyz, transform[3].xyz - frame.scene_eye) < 0.01);
    }
    shadow_known = found >= 0;
    return lamp_visibility(found, spot);
}

fn sky_light_on(normal: vec3f) -> vec3f {
    return sky_light(spot.position, normal) * spot.openness;
}

fn sky_reflected(normal: vec3f, specular: vec3f, roughness: f32) -> vec3f {
    let turned = Spot(spot.position, normal, spot.openness, spot.dither);
    return sky_reflection(turned, specular, roughness) * gloss(roughness, max(specular.r, max(specular.g, specular.b)) - 0.05);
}

fn seen(color: vec3f) -> vec4f {
    return as_seen_glowing(color - emitted, emitted, spot.position);
}
