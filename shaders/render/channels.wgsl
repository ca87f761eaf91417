// Carries the weights of per-pixel materials from vertices to pixels, in four channels.
//
// With more such materials than that (SHARED_CHANNELS), they are dealt to the channels in turn, and each has
// a rank in its own. A channel then also carries its weight times the rank, its square and its cube. Those
// moments give back any two ranks and their weights. Three in one channel blend as their mean colours.

#include "render/materials.wgsl"

// Ranks count from the middle, which keeps the moments precise.
const MIDDLE_RANK = i32(MAX_MATERIALS / 8u);
// How sharply, and how far, heights move a border.
const BORDER_POWER = 12.0;
const HEIGHT_PULL = 40.0;

// `by_height` is the weight of the materials that have heights.
struct Channels { weights: vec4f, ranks: vec4f, squares: vec4f, cubes: vec4f, by_height: f32 }

fn channels_of(blend: Blend) -> Channels {
    let slots = vec2i(gpu_materials[blend.first].slot, gpu_materials[blend.second].slot);
    let shares = vec2f(1.0 - blend.share, blend.share) * vec2f(slots >= vec2i());
    let a = select(vec4f(), vec4f(shares.x), vec4i(0, 1, 2, 3) == vec4i(slots.x & 3));
    let b = select(vec4f(), vec4f(shares.y), vec4i(0, 1, 2, 3) == vec4i(slots.y & 3));
    let both = mat2x4f(a, b);
    let ranks = vec2f((slots >> vec2u(2u)) - MIDDLE_RANK);
    let by_height = dot(shares, vec2f(gpu_materials[blend.first].has_height, gpu_materials[blend.second].has_height));
    return Channels(a + b, both * ranks, both * (ranks * ranks), both * (ranks * ranks * ranks), by_height);
}

// Sums over a pixel's per-pixel materials. `mean` is their mean colours, weighted by `weight`. `cover` is the weight
// after noise has roughened the borders. `shown` is the cover after height blending, and weights the remaining members.
struct Mixture {
    weight: f32, mean: vec4f, cover: f32, shown: f32, color: vec3f, normal: vec3f, glow: vec3f, gloss: vec2f,
}

fn by_height(cover: f32, height: f32, channels: Channels) -> f32 {
#if HEIGHTS
    let heed = saturate(20.0 * channels.by_height);
    return exp2(log2(max(cover, 1e-5)) * mix(1.0, BORDER_POWER, heed) + heed * HEIGHT_PULL * (height - 0.5));
#else
    return cover;
#endif
}

fn add_material(mixture: ptr<function, Mixture>, material: u32, weight: f32, channels: Channels, bare: Surface, noise: vec3f) {
    if weight > 0.002 {
        let mean = gpu_materials[material].mean;
        // A material with variation has a ragged, crisper border.
        let ragged = smoothstep(0.38, 0.62, weight + 2.6 * noise.z * weight * (1.0 - weight));
        let cover = mix(weight, ragged, saturate(3.0 * mean.w) * (1.0 - gpu_materials[material].has_height));
        coverage = weight;
        let surface = material_surface(material, bare, noise);
        let shown = by_height(cover, saturate(finish.height), channels);
        (*mixture).weight += weight;
        (*mixture).mean += weight * mean;
        (*mixture).cover += cover;
        (*mixture).shown += shown;
        (*mixture).color += shown * surface.color;
        (*mixture).normal += shown * surface.normal;
        (*mixture).glow += shown * surface.glow;
        (*mixture).gloss += shown * vec2f(finish.roughness, finish.metallic);
    }
}

#if SHARED_CHANNELS
fn add_shared(mixture: ptr<function, Mixture>, channels: Channels, bare: Surface, noise: vec3f) {
    let each = 1.0 / max(channels.weights, vec4f(1e-6));
    let mean = channels.ranks * each;
    let variance = max(channels.squares * each - mean * mean, vec4f());
    let skew = (channels.cubes * each - mean * (3.0 * variance + mean * mean)) / max(variance, vec4f(1e-9));
    let alone = variance < vec4f(0.004);
    let middle = mean + select(0.5 * skew, vec4f(), alone);
    let reach = select(sqrt(0.25 * skew * skew + variance), vec4f(), alone);
    let low = round(middle - reach);
    let high = round(middle + reach);
    let upper = saturate((mean - low) / max(high - low, vec4f(1.0)));
    let fits = abs((mean - low) * (high - mean) - variance) < 0.006 + 0.01 * variance;
    let weights = select(vec4f(), channels.weights, fits | alone);

    var found: array<vec2f, 8>;
    var count = 0;
    for (var i = 0; i < 8; i++) {
        let channel = i >> 1u;
        let is_upper = (i & 1) == 1;
        let weight = weights[channel] * select(1.0 - upper[channel], upper[channel], is_upper);
        found[count] = vec2f(4.0 * (select(low, high, is_upper)[channel] + f32(MIDDLE_RANK)) + f32(channel), weight);
        count += i32(weight > 0.002);
    }
    // The test comes last: see the table of Mesa's traps in docs/architecture.md. With none found, the first adds nothing.
    var i = 0;
    loop {
        let slot = u32(clamp(found[i].x, 0.0, f32(MAX_MATERIALS - 1u)));
        add_material(mixture, gpu_materials[slot].in_slot, found[i].y, channels, bare, noise);
        i++;
        if i >= count {
            break;
        }
    }
}
#endif

// Blends a pixel's materials into one surface, and leaves its roughness and metalness in `finish`.
fn blended(channels: Channels, every_mean: vec4f, bare: Surface, noise: vec3f) -> Surface {
#if CHANNELS
    var mixture: Mixture;
#if SHARED_CHANNELS
    add_shared(&mixture, channels, bare, noise);
#else
    // One call a channel, each with a constant material, so that only that material's hook is compiled in.
#include channel_calls
#endif
    let left = 1.0 - mixture.weight;
    let plain = select(every_mean, (every_mean - mixture.mean) * (1.0 / left), left > 0.01);
    let rest = by_height(max(1.0 - mixture.cover, 0.0) * saturate(50.0 * left) + 1e-5, 0.5, channels);
    let each = 1.0 / (mixture.shown + rest);
    let color = (mixture.color + rest * mottled(plain.rgb, plain.w, noise)) * each;
    finish = Finish(saturate((mixture.gloss.x + rest) * each), saturate(mixture.gloss.y * each), 0.5);
    return Surface(bare.position, unit((mixture.normal + rest * bare.normal) * each), color, mixture.glow * each, bare.footprint);
#else
    finish = Finish(1.0, 0.0, 0.5);
    return Surface(bare.position, bare.normal, mottled(every_mean.rgb, every_mean.w, noise), vec3f(), bare.footprint);
#endif
}
