// Looks up what edits have left of one scattered copy. engine/geo/root_edits.py writes the table.

#include RootEdit

// Only the first `plan.root_edits` entries are valid. They are sorted by key.
var<storage> root_edits: array<RootEdit>;

fn first_root_edit(key: u32) -> u32 {
    var low = 0u;
    var high = plan.root_edits;
    while low < high {
        let middle = (low + high) / 2u;
        let below = root_edits[middle].key < key;
        low = select(low, middle + 1u, below);
        high = select(middle, high, below);
    }
    return low;
}

// `growth` for a Scatter's copy. On coarse ground, a sparse one goes by the table alone.
fn _copy_growth(position: vec3f, seed: u32, sparse: bool) -> Growth {
    let sampled = growth(position);
    var left = select(vec2f(sampled.density, sampled.height), vec2f(1.0), sparse && job.level > 0u);
    let key = (seed << 8u) | layer_index;
    let at = (position - job.corner) / plan.voxel;
    for (var index = first_root_edit(key); index < plan.root_edits; index++) {
        let edit = root_edits[index];
        if edit.key != key {
            break;
        }
        let effect = unpack4x8unorm(edit.effect);
        let slack = 0.5 * max(effect.z * f32(1u << job.level), 1.0);
        let within = (at >= vec3f(edit.low - job.origin) - slack) & (at <= vec3f(edit.high - job.origin) + slack);
        left = select(left, min(left, effect.xy), all(within) && (effect.w == 0.0 || job.level > 0u));
    }
    return Growth(left.x, left.y);
}
