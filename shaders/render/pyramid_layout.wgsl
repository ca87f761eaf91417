// The depth pyramid: the farthest depth in each square of 4, 16 and 64 pixels. Depth is reversed, so that is the least.

// Stored for a square of the middle level that seems to be all sky. It hides nothing, and its finer squares are not
// written.
const OPEN = -1.0;

fn pyramid_side(level: u32) -> u32 {
    return 4u << (2u * level);
}

// A level's width and height, and where it starts.
fn pyramid_level(level: u32) -> vec3u {
    let first = (view.size + 3u) / 4u;
    let second = (view.size + 15u) / 16u;
    let start = select(0u, first.x * first.y, level > 0u) + select(0u, second.x * second.y, level > 1u);
    return vec3u((view.size + pyramid_side(level) - 1u) >> vec2u(2u + 2u * level), start);
}
