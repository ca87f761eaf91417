// What every hook may know of the frame: time, the eye, wind, tramplers and a noise texture.

#include "common/random.wgsl"
#include "common/normals.wgsl"
#include Lamp
#include Frame

#if IN_PYGFX
// pygfx has taken the first three uniforms, and Mesa 22 cannot be trusted with a fourth.
var<storage> frame: Frame;
#else
var<uniform> frame: Frame;
#endif
var grain_texture: texture_2d<f32>;
var grain_sampler: sampler;
var tiling: sampler;

const GRAIN_TEXELS = 256.0;
const GRAINS_A_TILE = 16.0;

// Hooks see the scene's own space, except on a model: see render/on_model.wgsl.
#if ON_MODEL
#else
fn scene_position(position: vec3f) -> vec3f { return position; }
fn scene_offset(offset: vec3f) -> vec3f { return offset; }
fn hook_push(push: vec3f) -> vec3f { return push; }
#endif

// From the hooks' space to the world's.
var<private> unwrap: vec3f;

fn unwrap_of(origin: vec3i, wrapped: vec3f, voxel: f32) -> vec3f {
    return WRAP * round((vec3f(origin) * voxel - wrapped) / WRAP);
}

fn world_position(position: vec3f) -> vec3f {
    return position + unwrap;
}

#include "common/vertical.wgsl"

// Seconds since the world began. It starts again every hour, so that it stays precise.
fn time() -> f32 {
    return frame.time;
}

// Four unrelated noises in [0, 1] with features about `size` metres across, smoothed over `footprint`.
fn grain(position: vec2f, size: f32, footprint: f32) -> vec4f {
    let tiles = repeats(size * GRAINS_A_TILE) / WRAP;
    return textureSampleLevel(grain_texture, grain_sampler, position * tiles, log2(max(footprint * tiles * GRAIN_TEXELS, 1.0)));
}

// The wind's push at a place: level, and about as long as its strength.
fn wind(position: vec3f) -> vec3f {
#if PLANET
    let up = scene_up(position);
    let place = on_cube(scene_position(position), up);
#else
    let place = scene_position(position).xz;
#endif
    let gust = grain(place - frame.wind_travel, frame.wind_scale, frame.wind_scale / 16.0);
    let push = frame.wind * (2.6 * gust.x - 0.4) + vec2f(-frame.wind.y, frame.wind.x) * (gust.y - 0.5);
#if PLANET
    // It blows round the planet as it does over the top. No level wind can be without a calm somewhere.
    let around = cross(vec3f(push.y, 0.0, -push.x), up);
    return hook_push(around * length(push) / max(length(around), 0.3 * length(push) + 1e-6));
#else
    return hook_push(vec3f(push.x, 0.0, push.y));
#endif
}

// The level push away from nearby tramplers: 1 long at the centre of one, and 0 from its radius.
fn trample(position: vec3f) -> vec3f {
    var push = vec3f();
    for (var i = 0u; i < frame.trampler_count; i++) {
        let away = scene_position(position) - frame.tramplers[i].xyz;
        let strength = 1.0 - smoothstep(0.0, 1.0, length(away) / frame.tramplers[i].w);
#if PLANET
        let up = scene_up(position);
        let level = away - up * dot(away, up);
        push += strength * level / max(length(level), 1e-4);
#else
        push += strength * normalize(vec3f(away.x + 1e-4, 0.0, away.z));
#endif
    }
    return hook_push(push / max(length(push), 1.0));
}

fn srgb(color: vec3f) -> vec3f {
    let curved = pow(max((color + 0.055) / 1.055, vec3f(1e-6)), vec3f(2.4));
    return select(curved, color / 12.92, color <= vec3f(0.04045));
}
