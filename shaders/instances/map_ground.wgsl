// Maps the edited ground around an entity. One thread a column, which it reads from the sky down to the
// first ground at or below the entity. Writes, in metres above the map's corner:
//   x: the topmost surface     z: the floor at the entity's level, which differs in a cave
//   y: the height between them at which the one takes over from the other

#include "terrain/source.wgsl"
#include GroundMapJob

var<uniform> job: GroundMapJob;
// For each column of bricks: the place of each layer's samples, or -1, and then its highest edited sample.
var<storage> brick_table: array<i32>;
// The low and high of each sample, as two halves.
var<storage> brick_samples: array<u32>;
var<storage, read_write> ground_map: array<vec4f>;

const MOST_SAMPLES = 4096u;
const WITHIN_BRICK = i32(BRICK) - 1;

fn edits_at(table: u32, y: i32) -> i32 {
    let layer = u32((y >> countTrailingZeros(BRICK)) - job.first_layer);
    return select(-1, brick_table[table + min(layer, BRICK_LAYERS - 1u)], layer < BRICK_LAYERS);
}

fn edited(density: f32, brick: i32, at: vec3i) -> f32 {
    let p = vec3u(at & vec3i(WITHIN_BRICK));
    let bounds = unpack2x16float(brick_samples[((u32(max(brick, 0)) * BRICK + p.x) * BRICK + p.y) * BRICK + p.z]);
    return select(density, clamp(density, bounds.x, bounds.y), brick >= 0);
}

@compute @workgroup_size(64)
fn main(@builtin(global_invocation_id) id: vec3u) {
    let place = vec2u(id.x / MAP_SIDE, id.x % MAP_SIDE);
    let xz = job.corner.xz + vec2i(place);
    let column = source_column(xz * job.stride);
    let spacing = f32(job.stride) * terrain.voxel;
    let table = (place.x / BRICK * (MAP_SIDE / BRICK) + place.y / BRICK) * (BRICK_LAYERS + 1u);
    let highest = clamp(max(column.high, column.height) / spacing + 2.0, f32(job.bottom), f32(job.top));

    var y = max(i32(highest), brick_table[table + BRICK_LAYERS] + 1);
    var above = y;
    var density_above = -spacing;
    var careful = false;
    var layers = vec3f(NO_GROUND);
    for (var i = 0u; i < MOST_SAMPLES; i++) {
        let at = vec3i(xz.x, y, xz.y);
        let brick = edits_at(table, y);
        let density = edited(natural_density(at * job.stride, column), brick, at);
        let solid = density > 0.0;
        if solid != (density_above > 0.0) && i > 0u {
            if above - y > 1 {
                // The stride overshot a surface, so that stretch is read again, a sample at a time.
                y = above - 1;
                careful = true;
                continue;
            }
            let height = (f32(y - job.corner.y) + density / (density - density_above)) * spacing;
            let under_roof = vec3f(layers.x, 0.5 * (layers.z + height), NO_GROUND);
            layers = select(under_roof, vec3f(max(layers.x, height), layers.y, height), solid);
            careful = false;
        }
        if (solid && y <= job.corner.y) || y < job.bottom {
            break;
        }
        // A stride ends at the top of the next brick, so that no edit is passed over.
        let longest = select(min((y & WITHIN_BRICK) + 1, job.longest_stride), 1, careful || brick >= 0);
        above = y;
        density_above = density;
        y -= i32(clamp(0.5 * abs(density) / spacing, 1.0, f32(longest)));
    }
    ground_map[id.x] = vec4f(layers, 0.0);
}
