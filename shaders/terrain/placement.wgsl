// Which materials lie where. Each one covers those before it, as far as its rules hold.
// engine/queries/materials.py applies the same rules on the CPU.

#include "common/ground_vertex.wgsl"
#include "terrain/hooks.wgsl"
#include Rule

var<uniform> rules: array<Rule, MAX_MATERIALS>;

fn site_at(position: vec3f, normal: vec3f, depth: f32, biome: vec4f) -> Site {
    let slope = degrees(acos(clamp(_rise_at(position, normal), -1.0, 1.0)));
    return Site(position, normal, slope, max(depth, 0.0), Biome(biome.x, biome.y, biome.z, biome.w));
}

// Borders are at least half a `cell` wide, so that coarse ground shows no stairs.
fn place_materials(site: Site, wobble: f32, cell: f32, count: u32) -> Blend {
    let biome = vec4f(site.biome.meadow, site.biome.forest, site.biome.heath, site.biome.mountain);
    var ids = vec2u();
    var weights = vec2f(1.0, 0.0);
    for (var material = 1u; material < count; material++) {
        let rule = rules[material];
        let value = vec3f(altitude_at(site.position), site.slope, site.depth) + wobble * rule.wobble;
        let softness = rule.softness * vec3f(max(1.0, 0.5 * cell * (1.0 - abs(_rise_at(site.position, site.normal)))), 1.0, 1.0);
        let inside = smoothstep(vec3f(-1.0), vec3f(1.0), min(value - rule.low, rule.high - value) / softness);
        let by_biome = saturate(dot(biome, rule.biomes));
        let claim = inside.x * inside.y * inside.z * by_biome * saturate(placed_by_hook(material, site));
        weights *= 1.0 - claim;
        if claim > weights.x {
            ids = vec2u(material, ids.x);
            weights = vec2f(claim, weights.x);
        } else if claim > weights.y {
            ids.y = material;
            weights.y = claim;
        }
    }
    return Blend(ids.x, ids.y, weights.y / (weights.x + weights.y));
}
