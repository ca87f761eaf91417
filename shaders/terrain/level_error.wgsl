// Estimates how far a level's ground strays from the finest, in a column of chunks or in a horizon tile.
// One thread for every other cell each way. It compares the density at the surface, in the middle of its cell,
// with what the cell's corners make of it. Writes that point's height and the error, both in voxels.

#include "terrain/source.wgsl"

var<storage> requests: array<vec4i>;  // the origin's x and z, the level, and 1 for a tile
var<storage, read_write> estimates: array<vec2f>;

const PROBES = CELLS / 2u;
// Metres of water under which the ground's shape no longer shows from afar.
const MURKY = 4.0;

// At two heights of a column. A tile has no caves or ledges.
fn densities(xz: vec2i, ys: vec2i, column: Column, is_tile: bool) -> vec2f {
    var pair = column.height - vec2f(ys) * terrain.voxel;
    var i = select(0, 2, is_tile);
    while i < 2 {
        let density = natural_density(vec3i(xz.x, select(ys.x, ys.y, i == 1), xz.y), column);
        pair = select(pair, vec2f(density), vec2i(0, 1) == vec2i(i));
        i++;
    }
    return pair;
}

@compute @workgroup_size(64)
fn main(@builtin(global_invocation_id) id: vec3u) {
    let request = requests[id.y];
    let level = u32(request.z);
    let cell = 1i << level;
    let first = request.xy + 2 * cell * vec2i(vec2u(id.x % PROBES, id.x / PROBES));

    var y = 0;
    var miss = 0.0;
    var gradient = vec3f();
    // The middle and then the four corners, in one loop so that the source is compiled once.
    // A `for` would have FXC go over the body twice.
    var i = 0u;
    while i < 5u {
        let is_middle = i == 0u;
        let offset = select(vec2f(vec2u(i, i >> 1u) & vec2u(1u)), vec2f(0.5), is_middle);
        let xz = first + vec2i(offset * f32(cell));
        let column = source_column(xz);
        y = select(y, i32(round(column.height / terrain.voxel)), is_middle);
        let bottom = (y >> level) << level;
        let pair = densities(xz, select(vec2i(bottom, bottom + cell), vec2i(y), is_middle), column, request.w == 1);
        let value = mix(pair.x, pair.y, f32(y - bottom) / f32(cell));
        miss += value * select(0.25, -1.0, is_middle);
        gradient += vec3f((offset.x - 0.5) * value, 0.25 * (pair.y - pair.x), (offset.y - 0.5) * value);
        i++;
    }
    let error = f32(cell) * min(abs(miss) / max(length(gradient), 1e-12), 1.0);
    let is_murky = f32(y) * terrain.voxel < terrain.sea_level - MURKY;
    estimates[id.y * PROBES * PROBES + id.x] = vec2f(f32(y), select(error, 0.0, is_murky));
}
