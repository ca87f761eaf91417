// Fills one square of maps that tiles. The part `pattern` defines `fn texel(uv: vec2f) -> Texel`, with y down.

#include "common/random.wgsl"

// `color` is sRGB. `height` decides borders, with 0.5 as the middle. `rise` makes the normals, in widths of the square.
struct Texel { color: vec3f, roughness: f32, height: f32, rise: f32 }
struct Packed { color: u32, height: f32, rise: f32 }

var<storage, read_write> texels: array<Packed>;

fn luck_of(cell: vec2f, cells: vec2f, salt: u32) -> vec4f {
    return unpack4x8unorm(hash_cell(vec3i(vec2i(cell - cells * floor((cell + 0.5) / cells)), 0), salt));
}

// Four smooth noises in [-1, 1], with so many cells along each side.
fn waves(uv: vec2f, cells: vec2f, salt: u32) -> vec4f {
    let cell = floor(uv * cells);
    let w = smoothstep(vec2f(0.0), vec2f(1.0), uv * cells - cell);
    let top = mix(luck_of(cell, cells, salt), luck_of(cell + vec2f(1.0, 0.0), cells, salt), w.x);
    let bottom = mix(luck_of(cell + vec2f(0.0, 1.0), cells, salt), luck_of(cell + 1.0, cells, salt), w.x);
    return 2.0 * mix(top, bottom, w.y) - 1.0;
}

// Four octaves of those. Each is shifted by the last, which hides their grids.
fn fractal(uv: vec2f, cells: vec2f, salt: u32) -> vec4f {
    var sum = vec4f();
    var scale = 1.0;
    for (var octave = 0u; octave < 4u; octave++) {
        sum += 0.6 / scale * waves(uv + 0.37 * scale + 0.3 * sum.zw / cells, scale * cells, salt + octave);
        scale *= 2.0;
    }
    return sum;
}

// A Voronoi cell: the way from its centre and about how far its border is, in cells, and its own random numbers.
struct Cell { offset: vec2f, border: f32, luck: vec4f }

fn cell_at(uv: vec2f, cells: vec2f, salt: u32) -> Cell {
    var found: Cell;
    var nearest = vec2f(9.0);
    for (var i = 0; i < 9; i++) {
        let cell = floor(uv * cells) + vec2f(f32(i % 3 - 1), f32(i / 3 - 1));
        let offset = uv * cells - cell - 0.1 - 0.8 * luck_of(cell, cells, salt).xy;
        let away = length(offset);
        if away < nearest.x {
            found = Cell(offset, 0.0, luck_of(cell, cells, salt + 100u));
        }
        nearest = vec2f(min(away, nearest.x), min(max(away, nearest.x), nearest.y));
    }
    found.border = 0.5 * (nearest.y - nearest.x);
    return found;
}

// Lays rounded stones on `share` of a grid's cells, each with a little shade around it.
fn with_stones(under: Texel, uv: vec2f, cells: f32, share: f32, color: vec3f) -> Texel {
    let lumps = waves(uv, vec2f(2.0 * cells), 70u);
    let cell = cell_at(uv + 0.07 * lumps.xy / cells, vec2f(cells), u32(cells));
    let radius = 0.16 + 0.3 * cell.luck.y;
    let stretched = cell.offset + cell.offset.yx * (cell.luck.z - 0.5);
    let inside = select(-1.0, min(radius - length(stretched), cell.border - 0.03) / radius, cell.luck.x < share);
    let dome = sqrt(saturate(inside * (2.0 - inside)));
    let cover = saturate(inside * radius * f32(SIDE) / cells);
    let stone = color * (0.72 + 0.4 * cell.luck.w + 0.05 * lumps.z) * (0.8 + 0.2 * dome) * (1.0 + (cell.luck.z - 0.5) * vec3f(0.12, 0.0, -0.14));
    let shaded = under.color * (1.0 - 0.3 * smoothstep(-0.4, 0.0, inside));
    let facet = min(dome, 0.8 + dot(cell.offset, cell.luck.zw - 0.5) / radius);
    return Texel(
        mix(shaded, stone, cover), mix(under.roughness, 0.8, cover), under.height + 0.2 * dome, under.rise + 0.5 * max(facet, 0.0) * radius / cells,
    );
}

#include pattern

@compute @workgroup_size(64)
fn main(@builtin(global_invocation_id) id: vec3u) {
    let made = texel((vec2f(id.xy) + 0.5) / f32(SIDE));
    texels[id.y * SIDE + id.x] = Packed(pack4x8unorm(vec4f(made.color, made.roughness)), saturate(made.height), made.rise);
}
