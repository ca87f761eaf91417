// Meshes a horizon tile as a quadtree. One workgroup a tile; it runs once to count and, with WRITE, to write.
//
// A square is a leaf when all its samples lie near the plane of its corners. A leaf that has smaller
// neighbours becomes a fan through their corners, so nothing opens inside a tile. Skirts hang from its
// border to below its lowest point, and close the steps to other tiles and to the voxels.

#include "meshing/chunk.wgsl"
#include "meshing/column_cache.wgsl"
#include "meshing/put_triangle.wgsl"
#include "terrain/placement.wgsl"
#include Terrain

var<uniform> terrain: Terrain;

const LANES = 64u;
const LARGEST = 5u;
// Height error allowed, in cells.
const TOLERANCE = 0.06;
const SKIRT_CELLS = 4.0;

// A column has two bits in these arrays: with a word for each, FXC takes most of a minute over this shader.
const WORDS = (COLUMNS + 15u) / 16u;
// The low bit for a square's centre says whether the square must be split.
var<workgroup> rough: array<atomic<u32>, WORDS>;
// A bit for each vertex. A column on the border has a second, at the foot of the skirt.
var<workgroup> used: array<atomic<u32>, WORDS>;
// The number of the first vertex in each word of `used`.
var<workgroup> firsts: array<u32, WORDS>;
var<workgroup> lowest: atomic<u32>;
var<workgroup> vertex_count: atomic<u32>;
var<workgroup> triangle_count: atomic<u32>;

var<private> job: u32;
var<private> cell: f32;
var<private> destination: Destination;

fn packed_at(xz: vec2i) -> PackedColumn { return cached_column(job, xz); }
fn height_at(xz: vec2i) -> f32 { return packed_at(xz).height; }
fn slot(xz: vec2i) -> u32 { return u32(xz.y) * CORNERS + u32(xz.x); }
fn column_at(index: u32) -> vec2i { return vec2i(vec2u(index % CORNERS, index / CORNERS)); }
// A column of one of the tile's 4 x 4 blocks. They follow a Hilbert curve, given in two bits a block.
fn in_block(block: u32, lane: u32) -> vec2i {
    return vec2i(8u * ((vec2u(0xebfa5014u, 0x05bebe50u) >> vec2u(2u * block)) & vec2u(3u)) + vec2u(lane % 8u, lane / 8u));
}
fn on_border(xz: vec2i) -> bool { return any(xz == vec2i()) || any(xz == vec2i(i32(CELLS))); }
fn word_of(xz: vec2i) -> u32 { return slot(xz) >> 4u; }
fn bit_of(xz: vec2i) -> u32 { return 1u << (2u * (slot(xz) & 15u)); }
fn is_rough(xz: vec2i) -> bool { return (atomicLoad(&rough[word_of(xz)]) & bit_of(xz)) != 0u; }
fn is_used(xz: vec2i) -> bool { return (atomicLoad(&used[word_of(xz)]) & bit_of(xz)) != 0u; }
fn mark_used(xz: vec2i) { atomicOr(&used[word_of(xz)], bit_of(xz) * select(1u, 3u, on_border(xz))); }

fn number_of(xz: vec2i) -> u32 {
    return firsts[word_of(xz)] + countOneBits(atomicLoad(&used[word_of(xz)]) & (bit_of(xz) - 1u));
}

fn quantised(height: f32) -> u32 {
    let range = terrain.tile_range;
    return u32(saturate((height - range.x) / (range.y - range.x)) * TILE_HEIGHTS + 0.5);
}

fn square_around(xz: vec2i, shift: u32) -> vec2i {
    return (min(xz, vec2i(i32(CELLS) - 1)) >> vec2u(shift)) << vec2u(shift);
}

fn mark_rough(xz: vec2i) {
    let height = height_at(xz);
    atomicMax(&lowest, 0xffffu - quantised(height - SKIRT_CELLS * cell));
    // Deep sea floor is hardly seen, and the shore must keep its outline.
    let under = terrain.sea_level - height;
    let tolerance = min(TOLERANCE * cell, max(0.5 * abs(under), 0.5)) + max(0.5 * under - 2.0, 0.0);
    // Materials are placed at vertices, so ground that carries several keeps enough of them.
    let largest = select(LARGEST, 1u, terrain.materials > 1u && under < 4.0 && varies(xz));
    for (var shift = 1u; shift <= LARGEST; shift++) {
        let size = i32(1u << shift);
        let o = square_around(xz, shift);
        let t = vec2f(xz - o) / f32(size);
        let h = vec4f(height_at(o), height_at(o + vec2i(size, 0)), height_at(o + vec2i(0, size)), height_at(o + size));
        let error = abs(mix(mix(h.x, h.y, t.x), mix(h.z, h.w, t.x), t.y) - height) + 0.125 * abs(h.x + h.w - h.y - h.z);
        if error > tolerance || shift > largest {
            atomicOr(&rough[word_of(o + size / 2)], bit_of(o + size / 2));
        }
    }
}

fn varies(xz: vec2i) -> bool {
    return terrain.uses_biomes != 0u && packed_at(xz).biome != packed_at(xz + 1).biome && height_at(xz) != height_at(xz + 1);
}

// The side of the leaf whose first corner is `xz`, or 0 when no leaf starts there.
fn leaf_at(xz: vec2i) -> i32 {
    var shift = LARGEST;
    while shift > 0u && is_rough(square_around(xz, shift) + i32(1u << shift) / 2) {
        shift--;
    }
    return select(0, i32(1u << shift), all(square_around(xz, shift) == xz));
}

// The k-th lattice point on the way round a leaf, counter-clockwise seen from above.
fn rim(origin: vec2i, size: i32, k: i32) -> vec2i {
    return origin + clamp(vec2i(min(k - size, 4 * size - k), min(k, 3 * size - k)), vec2i(), vec2i(size));
}

fn is_fan(origin: vec2i, size: i32) -> bool {
    var corners = 0;
    for (var k = 0; k < 4 * size; k++) {
        corners += i32(is_used(rim(origin, size, k)));
    }
    return corners > 4;
}

fn store_vertex(number: u32, vertex: vec2u, height: u32) {
    let address = item_address(destination.first.x, number, 2u);
    atomicStore(&heap[address], vertex.x | (height << 11u));
    atomicStore(&heap[address + 1u], vertex.y);
}

fn write_column(xz: vec2i) {
#if WRITE
    let packed = packed_at(xz);
    let ahead = vec2f(height_at(xz + vec2i(1, 0)), height_at(xz + vec2i(0, 1)));
    let behind = vec2f(height_at(xz - vec2i(1, 0)), height_at(xz - vec2i(0, 1)));
    let normal = normalize(vec3f(behind.x - ahead.x, 2.0 * cell, behind.y - ahead.y));
    let position = vec3f(jobs[job].corner.x + f32(xz.x) * cell, packed.height, jobs[job].corner.z + f32(xz.y) * cell);
    let rest = unpack2x16snorm(packed.rest);
    let blend = place_materials(site_at(position, normal, 0.0, unpack4x8unorm(packed.biome)), rest.x, cell, terrain.materials);
    let crease = saturate(0.8 * (dot(ahead + behind, vec2f(1.0)) - 4.0 * packed.height) / cell);
    let vertex = pack_ground(slot(xz), normal, blend, rest.y * (1.0 - 0.6 * crease));
    let number = number_of(xz);
    store_vertex(number, vertex, quantised(packed.height));
    if on_border(xz) {
        store_vertex(number + 1u, vertex, 0xffffu - atomicLoad(&lowest));
    }
#endif
}

fn add_triangle(a: u32, b: u32, c: u32) {
    let number = atomicAdd(&triangle_count, 1u);
#if WRITE
    put_triangle(destination, number, vec3u(a, b, c));
#endif
}

fn add_leaf(origin: vec2i, size: i32) {
    // A plain quad is the fan from its first corner.
    let centre = select(origin, origin + size / 2, is_used(origin + size / 2));
    var last = origin;
    for (var k = 1; k <= 4 * size; k++) {
        let next = rim(origin, size, k);
        if !is_used(next) {
            continue;
        }
        let a = number_of(last);
        let b = number_of(next);
        if any(last != centre) && any(next != centre) {
            add_triangle(number_of(centre), a, b);
        }
        if any((last == next) & ((next == vec2i()) | (next == vec2i(i32(CELLS))))) {
            add_triangle(a, a + 1u, b);
            add_triangle(b, a + 1u, b + 1u);
        }
        last = next;
    }
}

@compute @workgroup_size(LANES)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) lane: u32) {
    job = group.x;
    cell = f32(1u << jobs[job].level) * terrain.voxel;
    unwrap = unwrap_of(jobs[job].origin, jobs[job].corner, terrain.voxel);
    destination = destination_of(job);
    let columns = select(COLUMNS, 0u, destination.first.x == NO_ROOM);

    // Some drivers do not clear workgroup memory.
    for (var i = lane; i < WORDS; i += LANES) {
        atomicStore(&rough[i], 0u);
        atomicStore(&used[i], 0u);
    }
    atomicStore(&lowest, 0u);
    atomicStore(&vertex_count, 0u);
    atomicStore(&triangle_count, 0u);
    workgroupBarrier();
    for (var i = lane; i < columns; i += LANES) {
        mark_rough(column_at(i));
    }
    workgroupBarrier();
    for (var i = lane; i < columns; i += LANES) {
        let size = leaf_at(column_at(i));
        for (var k = 0; k < 4 * size; k += size) {
            mark_used(rim(column_at(i), size, k));
        }
    }
    workgroupBarrier();
    for (var i = lane; i < columns; i += LANES) {
        let size = leaf_at(column_at(i));
        if size > 1 && is_fan(column_at(i), size) {
            mark_used(column_at(i) + size / 2);
        }
    }
    workgroupBarrier();
    for (var i = lane; i < WORDS; i += LANES) {
        firsts[i] = atomicAdd(&vertex_count, countOneBits(atomicLoad(&used[i])));
    }
    workgroupBarrier();
    for (var i = lane; i < columns; i += LANES) {
        if WRITE && is_used(column_at(i)) {
            write_column(column_at(i));
        }
    }
    // A block at a time, so that a page's triangles lie together and culling can leave it out.
    for (var block = 0u; block < CELLS * CELLS / LANES; block++) {
        let xz = in_block(block, lane);
        add_leaf(xz, select(0, leaf_at(xz), columns > 0u));
        workgroupBarrier();
    }
    if WRITE && columns > 0u {
        put_directories(job, destination, lane);
    }
    if lane == 0u && !WRITE {
        let triangles = atomicLoad(&triangle_count);
        claim_mesh(job, atomicLoad(&vertex_count), triangles, vec3u(triangles));
    }
}
