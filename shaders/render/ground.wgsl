// Draws chunks or, with TILES, the horizon, straight from the heap.

#include "render/view.wgsl"
#include "common/ground_vertex.wgsl"
#include "common/ground_indices.wgsl"
#include "render/fading.wgsl"
#include Page

var<storage> pages: array<Page>;
var<storage> heap: array<u32>;

// A vertex, and any one of its chunk's pages.
struct Fetched { vertex: vec2u, page: u32 }

#if COMPACTED
struct Input { @location(0) vertex: vec2u, @builtin(vertex_index) index: u32 }

fn fetch(in: Input) -> Fetched {
    return Fetched(in.vertex, in.index / VERTICES_PER_PAGE);
}
#else
struct Input { @builtin(instance_index) page: u32, @builtin(vertex_index) index: u32 }

fn fetch(in: Input) -> Fetched {
    return Fetched(vertex_at(vertex_address(in.page, in.index)), in.page);
}
#endif

fn place(fetched: Fetched) -> vec3f {
    let vertex = fetched.vertex;
    let page = &pages[fetched.page];
#if TILES
    let p = tile_position(vertex.x);
    let height = mix(frame.tile_range.x, frame.tile_range.y, p.y) / frame.voxel;
    return from_eye((*page).origin, vec3f(p.x * (*page).step, height, p.z * (*page).step));
#else
    return from_eye((*page).origin, chunk_position(vertex.x) * (*page).step);
#endif
}

#if SHADOW_PASS
struct Varyings {
    @builtin(position) @invariant clip: vec4f,
#if FADING
    @location(0) @interpolate(flat) slices: u32,
#endif
}

@vertex
fn vertex_main(in: Input) -> Varyings {
    let fetched = fetch(in);
    var out: Varyings;
    out.clip = projected(place(fetched));
#if FADING
    out.slices = shown_slices[fetched.page].x;
#endif
    return out;
}

@fragment
fn fragment_main(in: Varyings) {
    dissolve(in);
}
#else
#include "render/light.wgsl"
#include "render/materials.wgsl"
#include "render/channels.wgsl"

// Vertices on a box brush have normals of this length, by which the fragment shader recognises them.
const BOX_NORMAL = 2.5;

// A triangle between faces of a box is a flat bevel. One between a box and the ground is cut in two.
fn shading_normal(blended: vec3f) -> vec3f {
    let size = abs(blended);
    let boxed = (size.x + size.y + size.z) / BOX_NORMAL;
    let faces = select(vec3f(), sign(blended), size >= select(max(size.yzx, size.zxy), vec3f(0.01), boxed > 0.998));
    return unit(select(blended, faces, boxed > 0.72));
}

struct Varyings {
    // Invariant, because a chunk that fades and its neighbour are drawn by different pipelines.
    @builtin(position) @invariant clip: vec4f,
    @location(0) from_eye: vec3f,
    // With openness in w.
    @location(1) @interpolate(perspective, centroid) normal: vec4f,
    @location(2) @interpolate(perspective, centroid) plain: vec4f,
#if CHANNELS
    @location(3) @interpolate(perspective, centroid) weights: vec4f,
#endif
#if SHARED_CHANNELS
    @location(4) @interpolate(perspective, centroid) ranks: vec4f,
    @location(5) @interpolate(perspective, centroid) squares: vec4f,
    @location(6) @interpolate(perspective, centroid) cubes: vec4f,
#endif
#if HEIGHTS
    @location(7) by_height: f32,
#endif
#if WIREFRAME
    @location(8) corner: vec3f,
#endif
#if FADING
    @location(13) @interpolate(flat) slices: u32,
#endif
}

fn varyings_of(fetched: Fetched) -> Varyings {
    let vertex = fetched.vertex;
    var out: Varyings;
    let position = place(fetched);
    let blend = ground_blend(vertex);
    out.clip = projected(position);
    out.from_eye = position;
    out.normal = vec4f(ground_normal(vertex), ground_openness(vertex));
#if TILES
#else
    out.normal *= vec4f(vec3f(select(1.0, BOX_NORMAL, is_on_box(vertex, out.normal.xyz))), 1.0);
#endif
    out.plain = plain_color(blend);
#if FADING
    out.slices = shown_slices[fetched.page].x;
#endif
#if LEVELS
    let level = log2(pages[fetched.page].step);
    out.plain = vec4f(0.4 + 0.35 * cos(1.1 * level + vec3f(0.0, 2.1, 4.2)), 0.0);
#else
    let channels = channels_of(blend);
#if CHANNELS
    out.weights = channels.weights;
#endif
#if SHARED_CHANNELS
    out.ranks = channels.ranks;
    out.squares = channels.squares;
    out.cubes = channels.cubes;
#endif
#if HEIGHTS
    out.by_height = channels.by_height;
#endif
#endif
    return out;
}

#if WIREFRAME
// Here no vertex is shared, so that each knows which corner it is.
@vertex
fn vertex_main(@builtin(vertex_index) corner: u32) -> Varyings {
    var out = varyings_of(Fetched(vertex_at(corner_address(corner)), corner / PAGE_INDICES));
    out.corner = vec3f(axis_step(corner % PAGE_INDICES % 3u));
    return out;
}
#else
@vertex
fn vertex_main(in: Input) -> Varyings {
    return varyings_of(fetch(in));
}
#endif

// Darker sand just above the water, and foam that laps along its edge.
fn at_the_shore(color: vec3f, position: vec3f, noise: vec3f) -> vec3f {
#if WATER
    let depth = frame.sea_level - altitude_at(position);
    let lap = 0.07 * sin(1.1 * time() + 9.0 * noise.x) + 0.22 * noise.z;
    let foam = smoothstep(-0.03, 0.02, depth) * (1.0 - smoothstep(0.08, 0.2, depth + lap));
    return mix(color * (1.0 - 0.3 * smoothstep(-0.45, -0.1, depth + lap)), vec3f(0.85), select(0.75, 0.0, RICH_WATER) * foam);
#else
    return color;
#endif
}

@fragment
fn fragment_main(in: Varyings) -> @location(0) vec4f {
    let from_eye = in.from_eye;
    let normal = shading_normal(in.normal.xyz);
    let spans = vec2f(length(dpdx(from_eye)), length(dpdy(from_eye)));
    let footprint = max(max(spans.x, spans.y) * 0.6, min(spans.x, spans.y));
    let position = frame.eye + from_eye;
    unwrap = unwrap_of(frame.origin, frame.hook_origin, frame.voxel);
    let noise = mottling(position, normal, footprint);

    var channels: Channels;
#if CHANNELS
    channels.weights = in.weights;
#endif
#if SHARED_CHANNELS
    channels.ranks = in.ranks;
    channels.squares = in.squares;
    channels.cubes = in.cubes;
#endif
#if HEIGHTS
    channels.by_height = in.by_height;
#endif
    let surface = blended(channels, in.plain, Surface(position, normal, vec3f(), vec3f(), footprint), noise);
    var color = at_the_shore(surface.color, position, noise);
#if WIREFRAME
    let pixels = in.corner / max(fwidth(in.corner), vec3f(1e-6));
    color *= 0.25 + 0.75 * smoothstep(0.0, 0.7, min(pixels.x, min(pixels.y, pixels.z)));
#endif
    color = lit(Spot(from_eye, surface.normal, in.normal.w, dither_at(in.clip.xy)), color, Gloss(finish.roughness, finish.metallic));
#if GLOWS
    let seen = as_seen_glowing(color, surface.glow, from_eye);
#else
    let seen = as_seen(color + surface.glow, from_eye);
#endif
    dissolve(in);
    return seen;
}
#endif
