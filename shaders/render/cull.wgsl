// Culls the heap's pages, and passes each visible one to `add_run` in the included part `output`. One thread a page.
// For a fading page, it also writes the time slices that render/fading.wgsl reads.
// With OCCLUSION it is the second phase. That tests against the depth pyramid (Hi-Z) of the first phase, draws what the
// first phase missed, and remembers what was visible for the next frame.

#include "render/view.wgsl"
#include Page
#include Owner
#include DrawParams
#include output

const UNTESTED = 0u;
const SEEN = 1u;
const OCCLUDED = 2u;
const NEAR_VOXELS = 40.0;

struct Aabb { low: vec3f, high: vec3f }

var<storage> pages: array<Page>;
var<storage> owners: array<Owner>;
var<uniform> draw_params: array<DrawParams, KINDS>;
var<uniform> trail: array<vec4f, FADE_SLICES>;
var<storage, read_write> shown_slices: array<vec4u>;
var<storage, read_write> drawn: atomic<u32>;
var<storage, read_write> seen: array<u32>;

#if OCCLUSION
#include "render/occlusion.wgsl"
#endif

fn is_behind(plane: vec4f, box: Aabb) -> bool {
    return dot(plane.xyz, select(box.low, box.high, plane.xyz > vec3f())) + plane.w < 0.0;
}

fn in_frustum(box: Aabb) -> bool {
    let m = transpose(view.cull_matrix);
    return !(is_behind(m[3] + m[0], box) | is_behind(m[3] - m[0], box) | is_behind(m[3] + m[1], box)
        | is_behind(m[3] - m[1], box) | is_behind(m[2], box) | is_behind(m[3] - m[2], box));
}

// Whether every normal in the page's range points away from the viewer, from every point in its box.
fn faces_away(page: Page, box: Aabb) -> bool {
    let a = view.toward.xyz - box.low * view.toward.w;
    let b = view.toward.xyz - box.high * view.toward.w;
    let most = max(max(page.facing_low * a, page.facing_low * b), max(page.facing_high * a, page.facing_high * b));
    return most.x + most.y + most.z < -1e-3 * length(a);
}

// The start and end of each of up to two runs of triangles to draw. A page holds the chunk's own triangles and then
// those of its three seams, and `seams` has a bit for each seam that is shown.
fn shown_items(page: Page, seams: u32) -> vec4u {
    let ends = vec4u(page.seams, page.fill);
    let shown = countTrailingZeros(~seams);
    let later = seams >> shown;
    let start = min(shown + countTrailingZeros(later), 3u);
    return vec4u(0u, ends[shown], ends[start], ends[max(start, 32u - countLeadingZeros(seams))]);
}

// Vertices a page, or 0 when the page itself holds the indices.
fn stride_of(params: DrawParams) -> u32 {
    return select(params.stride, view.unindexed * PAGE_INDICES, params.stride == 0u);
}

fn owner_slices(owner: Owner) -> vec4u {
    return vec4u(select(owner.lag, ~owner.lag, owner.state == SHOWN));
}

fn drawn_seams(owner: Owner) -> u32 {
    return owner.seams | dot(min(owner.seam_lags, vec3u(1u)), vec3u(1u, 2u, 4u));
}

// The distance to the nearest position that a page stores, before any animation moves it.
fn distance_from(eye: vec3f, box: Aabb, params: DrawParams) -> f32 {
    return length(max(max(box.low - eye, eye - box.high) + params.margin, vec3f()));
}

// The LoD mesh for a distance, named by its first corner. Several levels may share a mesh.
fn mesh_at(params: DrawParams, away: f32) -> u32 {
    let beyond = vec3f(max(away, params.shadow_texels * view.texel)) >= params.mesh_distance * vec3f(1.0, 3.0, 9.0);
    return params.first_corner[dot(vec3u(beyond), vec3u(1u))];
}

// For each level, the slices of time in which the eye was at a distance for its mesh.
fn level_slices(params: DrawParams, box: Aabb, away: f32) -> vec4u {
    let nearest = mesh_at(params, away - view.trail);
    let steady = nearest == mesh_at(params, away + view.trail);
    var slices = select(vec4u(), vec4u(select(0u, ALL_SLICES, steady)), params.first_corner == vec4u(nearest));
    for (var slice = select(0u, FADE_SLICES, steady); slice < FADE_SLICES; slice++) {
        let mesh = mesh_at(params, distance_from(trail[slice].xyz, box, params));
        slices |= select(vec4u(), vec4u(1u << slice), params.first_corner == vec4u(mesh));
    }
    return slices;
}

// Pages that are fading have a list of their own, whose pipeline discards.
fn params_for(usual: DrawParams, fading: bool) -> DrawParams {
    var params = usual;
    params.list = select(params.list, params.fading_list, fading);
    params.start = select(params.start, params.fading_start, fading);
    params.room = select(params.room, params.fading_room, fading);
    return params;
}

fn draw_page(index: u32, page: Page, owner: Owner, usual: DrawParams, box: Aabb, away: f32) {
    let slices = level_slices(usual, box, away) & owner_slices(owner);
    let fading = owner.lag != 0u || all(slices != vec4u(ALL_SLICES));
    if fading {
        shown_slices[index] = slices;
    }
    let params = params_for(usual, fading);
    let ends = select(vec4u(0u, page.fill, 0u, 0u), shown_items(page, drawn_seams(owner)), page.kind == GROUND);
    let distinct = vec4u(1u, vec3u(params.first_corner.yzw != params.first_corner.xyz));
    var levels = dot(min(slices, distinct), vec4u(1u, 2u, 4u, 8u)) * u32(params.room > 0u);
    for (; levels != 0u; levels &= levels - 1u) {
        let level = countTrailingZeros(levels);
        if ends.y > 0u {
            add_run(index, params, ends.xy, level, away);
        }
        if ends.w > ends.z {
            add_run(index, params, vec2u(ends.z, ends.w - ends.z), level, away);
        }
        atomicAdd(&drawn, (ends.y + ends.w - ends.z) * params.index_count[level] / 3u * view.counted);
    }
}

@compute @workgroup_size(64)
fn main(@builtin(global_invocation_id) id: vec3u) {
    // Mesa's software driver reads uniforms much faster outside any branch, so there is no early return, and
    // conditions are joined with `&` and `|`. Spare threads test the last page again, and write nothing.
    let is_page = id.x < arrayLength(&pages);
    let index = min(id.x, arrayLength(&pages) - 1u);
    let page = pages[index];
    let owner = owners[page.owner];
    let params = draw_params[page.kind];
    // With compacted draws, the ground's shader finds its slices by the page of its vertex, which is never drawn
    // itself.
    if is_page & (page.kind == VERTICES) & (owner.lag != 0u) {
        shown_slices[index] = owner_slices(owner);
    }
    // The last term allows for rounding in the distance.
    let margin = params.margin + 0.01 * page.step * frame.voxel;
    let box = Aabb(from_eye(page.origin, page.low) - margin, from_eye(page.origin, page.high) + margin);
    let away = distance_from(view.eye, box, params);
    let limit = select(params.distance, params.shadow_distance * f32(params.size > 6.0 * view.texel), view.texel > 0.0);

    var visible = is_page & ((owner.state == SHOWN) | (owner.lag != 0u)) & (owner.masks == 0u);
    visible &= (params.room + params.fading_room > 0u) & (away < limit * params.share);
    visible &= (page.farthest == 0.0) | (away < page.farthest);
    visible &= (view.mode == CULL_NOTHING) | (in_frustum(box) & !faces_away(page, box));

    // Near pages that have just come into view are the best guess at what hides the rest.
    let before = seen[index];
    let early = (before == SEEN) | ((before == UNTESTED) & (away < NEAR_VOXELS * frame.voxel));
#if OCCLUSION
    var hidden = false;
    if visible {
        hidden = is_occluded(box);
    }
    if is_page {
        seen[index] = select(UNTESTED, select(SEEN, OCCLUDED, hidden), visible);
    }
    visible &= !hidden & !early;
#else
    visible &= (view.mode != CULL_UNSEEN) | early;
#endif
    if visible {
        draw_page(index, page, owner, params, box, away);
    }
}
