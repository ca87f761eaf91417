// Carries the weights of dressed materials from vertices to pixels, in up to four channels.
//
// With more such materials than channels (SHARED_CHANNELS), a channel also carries its weight times the
// material's number and times its square. Their quotients give the number back, and show when two
// materials met in one channel; those then blend as their mean colours.

#include "render/looks.wgsl"

struct Channels { weights: vec4f, ids: vec4f, squares: vec4f }

fn channels_of(blend: Blend) -> Channels {
    let lanes = vec4i(0, 1, 2, 3);
    let a = select(vec4f(), vec4f(1.0 - blend.share), lanes == vec4i(looks[blend.first].channel));
    let b = select(vec4f(), vec4f(blend.share), lanes == vec4i(looks[blend.second].channel));
    let ids = vec2f(f32(blend.first), f32(blend.second));
    return Channels(a + b, a * ids.x + b * ids.y, a * ids.x * ids.x + b * ids.y * ids.y);
}

// Sums over the dressed materials: their mean colours by `weight`, and their surfaces by `shown`.
struct Mixture { weight: f32, mean: vec4f, shown: f32, color: vec3f, normal: vec3f, glow: vec3f }

fn add_material(mixture: ptr<function, Mixture>, material: u32, weight: f32, bare: Surface, noise: vec3f) {
    if weight > 0.002 {
        let mean = looks[material].mean;
        // A material with variation has a ragged, crisper border.
        let ragged = smoothstep(0.38, 0.62, weight + 2.6 * noise.z * weight * (1.0 - weight));
        let shown = mix(weight, ragged, saturate(3.0 * mean.w));
        let surface = dressed(material, bare, noise);
        (*mixture).weight += weight;
        (*mixture).mean += weight * mean;
        (*mixture).shown += shown;
        (*mixture).color += shown * surface.color;
        (*mixture).normal += shown * surface.normal;
        (*mixture).glow += shown * surface.glow;
    }
}

fn blended(channels: Channels, every_mean: vec4f, bare: Surface, noise: vec3f) -> Surface {
#if CHANNELS
    var mixture: Mixture;
#if SHARED_CHANNELS
    for (var i = 0; i < 4; i++) {
        let weight = max(channels.weights[i], 1e-6);
        let id = channels.ids[i] / weight;
        let alone = abs(channels.squares[i] / weight - id * id) < 0.1;
        add_material(&mixture, u32(id + 0.5), select(0.0, weight, alone), bare, noise);
    }
#else
    // One call a channel, each with a constant material, so that only that material's hook is compiled in.
#include channel_calls
#endif
    let left = 1.0 - mixture.weight;
    let plain = select(every_mean, (every_mean - mixture.mean) * (1.0 / left), left > 0.01);
    let rest = max(1.0 - mixture.shown, 0.0) * saturate(50.0 * left) + 1e-5;
    let each = 1.0 / (mixture.shown + rest);
    let color = (mixture.color + rest * mottled(plain.rgb, plain.w, noise)) * each;
    return Surface(bare.position, unit(mixture.normal + rest * bare.normal), color, mixture.glow * each, bare.footprint);
#else
    return Surface(bare.position, bare.normal, mottled(every_mean.rgb, every_mean.w, noise), vec3f(), bare.footprint);
#endif
}
