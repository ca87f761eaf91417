// Draws what one program generated: triangles or, with INSTANCES, copies of its mesh.
// The part `store` says where they are kept: render/in_heap.wgsl or render/on_model.wgsl.

#include "render/view.wgsl"
#include "geo/points.wgsl"
#include "render/fading.wgsl"
#include store
#if SHADOW_PASS
#else
#include "render/light.wgsl"
#endif
#if MODEL_TEXTURES
#include "geo/model_textures.wgsl"
#endif
#if IMPOSTOR
#include "geo/impostor.wgsl"
#endif

// A vertex or instance as it is kept, where it lies as hooks see it, and where from the eye.
struct Stored { record: vec4u, position: vec3f, from_eye: vec3f }

struct Varyings {
    @builtin(position) clip: vec4f,
    // With LIT_BY_VERTEX the finished colour. Otherwise the point's, and openness.
    // A thin blade may miss a pixel's centre, and its colour must not be extrapolated to there.
    @location(0) @interpolate(perspective, centroid) color: vec4f,
#if LIT_BY_VERTEX
#else
    // In the hooks' space, the position from `hook_origin`. Each has one half of the uv.
    @location(1) position: vec4f,
    @location(2) normal: vec4f,
#endif
#if SHADES_BY_LAYER
    @location(3) @interpolate(flat) layer: u32,
#endif
#if MODEL_TEXTURES
    // What multiplies the texture, and how much of the result replaces `color`.
    @location(4) @interpolate(perspective, centroid) tint: vec4f,
    @location(5) uv: vec2f,
    // The texture's layer, its two wrap modes, and the flags DYED and LETS_LIGHT_THROUGH.
    @location(6) @interpolate(flat) texture: vec4i,
#endif
#if IMPOSTOR
    // With `normal`, the axes of an impostor's view.
    @location(7) @interpolate(flat) right: vec3f,
    @location(8) @interpolate(flat) up: vec3f,
#endif
#if FADING
    @location(13) @interpolate(flat) slices: u32,
#endif
}

// Runs the `animate` hook. A `held` point is clamped to the geoshader's reach. An impostor's corners are not held,
// since they are empty and may lie beyond that reach.
fn animated(point: Point, held: bool) -> Point {
    var moved = point;
#if HAS_ANIMATE
    moved = user_animate(point);
#endif
    // Culling trusts the reach, so nothing may go beyond it.
    let reach = layer.reach * select(2.0, 1.0, INSTANCES);
    moved.position = select(moved.position, clamp(moved.position, point.root - reach, point.root + reach), held);
    let fade = fade_at(point.root);
    moved.color = mix(point.ground, moved.color, smoothstep(0.0, 0.6, fade));
#if SHADOW_PASS
    let casts = 1.0 - smoothstep(0.7, 1.0, distance_to_eye(point.root) / layer.shadow_distance.x);
    moved.position = mix(point.root, moved.position, casts);
#endif
    return moved;
}

// `root` is the point's root, from the eye.
fn varyings_of(at_rest: Point, root: vec3f, held: bool) -> Varyings {
    let point = animated(at_rest, held);
    let position = root + turned(point.position - at_rest.root);
    var out: Varyings;
    out.clip = projected(position);
#if FADING
    out.slices = stored_slices();
#endif
#if LIT_BY_VERTEX
#if SHADOW_PASS
#else
    out.color = as_seen(illuminated(point.color, position, normalize(turned(point.normal)), point.openness, 0.5), position);
#endif
#else
    out.color = vec4f(point.color, point.openness);
    out.position = vec4f(point.position - hook_origin(), point.uv.x);
    out.normal = vec4f(point.normal, point.uv.y);
#endif
#if SHADES_BY_LAYER
    out.layer = layer_index;
#endif
    return out;
}

#if MODEL_TEXTURES
// Only the texture's brightness counts.
const DYED = 1;
const LETS_LIGHT_THROUGH = 2;

fn brightness(color: vec3f) -> vec3f {
    return vec3f(dot(color, vec3f(0.2126, 0.7152, 0.0722)));
}

// Hooks see a colour that has the texture's mean in it. Pixels get their result, times the texel over that mean.
fn textured(plain: Varyings, given: Point, texture: CornerTexture) -> Varyings {
    var dyed = false;
#if SCATTER
    // A model with leaves keeps the colour of its wood.
    dyed = params.color.a > 0.0 && (texture.translucent != 0 || !TRANSLUCENT);
#endif
    var out = plain;
    let mean = select(texture.mean, brightness(texture.mean), dyed);
    out.tint = vec4f(plain.color.rgb / mean, smoothstep(0.0, 0.6, fade_at(given.root)));
    out.uv = given.uv;
    out.texture = vec4i(texture.layer, texture.wrap, DYED * i32(dyed) + LETS_LIGHT_THROUGH * texture.translucent);
    return out;
}
#endif

// `given` is the point before `expand`.
fn instance_varyings(given: Point, root: vec3f, corner: u32) -> Varyings {
#if FADING
    enter_level_of(corner / FORMS);
#endif
#if IMPOSTOR
    // Both kinds of corner share the rest, since a software driver would run it once for each.
    let is_square = corner_textures[corner].layer == i32(IMPOSTOR_TEXTURE);
    var square = ImpostorCorner(given, given.uv, mat3x3f());
    if is_square {
        square = impostor_corner(given, root, view.toward);
    }
    var out = textured(varyings_of(expanded(square.point), root, !is_square), given, corner_textures[corner]);
    if is_square {
        out.uv = square.uv;
        out.right = direction_of(square.axes[0]);
        out.up = direction_of(square.axes[1]);
        out.normal = vec4f(square.axes[2], 0.0);
    }
#else
    let is_square = false;
    var out = varyings_of(expanded(given), root, true);
#if MODEL_TEXTURES
    out = textured(out, given, corner_textures[corner]);
#endif
#endif
#if LEAN
    out = lit_ahead(out, select(vec2f(), given.uv, is_square));
#endif
    return out;
}

#if INSTANCES
@vertex
#if COMPACTED
// Each instance draws a few copies, from the address `first`. Those past the page's last one collapse.
fn vertex_main(@builtin(vertex_index) vertex: u32, @location(0) first: u32) -> Varyings {
    let address = first + vertex / CORNER_COUNT;
    if address % INSTANCES_PER_PAGE >= pages[address / INSTANCES_PER_PAGE].fill {
        var nothing: Varyings;
        nothing.clip = vec4f(2.0, 2.0, 2.0, 1.0);
        return nothing;
    }
    let stored = stored_instance(address, 0u);
#else
fn vertex_main(@builtin(vertex_index) vertex: u32, @builtin(instance_index) instance: u32) -> Varyings {
    let stored = stored_instance(vertex / CORNER_COUNT, instance);
#endif
    let ground = ground_under(stored.record.w, stored.position, vertex_normal(stored.record.xy));
    let corner = corner_of(stored.record, vertex % CORNER_COUNT);
    return instance_varyings(instance_point(stored.record, stored.position, ground, corner), stored.from_eye, corner);
}
#else
@vertex
fn vertex_main(@location(0) packed: vec2u, @builtin(vertex_index) vertex: u32) -> Varyings {
    let stored = stored_vertex(packed, vertex);
    let ground = ground_under(layer.material, stored.position, vertex_normal(packed));
    return varyings_of(triangle_point(packed, stored.position, ground), stored.from_eye, true);
}
#endif

#if LIT_BY_VERTEX
@fragment
fn fragment_main(in: Varyings) -> @location(0) vec4f {
    dissolve(in);
    return in.color;
}
#else
// What a pixel shows. `position` is from `hook_origin`, and `alpha` is that of a model's texture.
struct Fragment { position: vec3f, normal: vec3f, color: vec3f, alpha: f32 }

#if MODEL_TEXTURES
fn texel_of(in: Varyings, footprint: f32) -> vec4f {
#if IMPOSTOR
    if in.texture.x == i32(IMPOSTOR_TEXTURE) {
        return impostor_texel(in.uv, footprint, in.texture.y);
    }
#endif
    return model_texel(in.uv, footprint, in.texture.x, in.texture.yz);
}
#endif

fn fragment_of(in: Varyings) -> Fragment {
    var out = Fragment(in.position.xyz, in.normal.xyz, in.color.rgb, 1.0);
#if MODEL_TEXTURES
    let footprint = uv_footprint(in.uv);
    let texel = texel_of(in, footprint);
#if IMPOSTOR
    if in.texture.x == i32(IMPOSTOR_TEXTURE) {
        let relief = impostor_relief(in.uv, footprint, in.texture.y);
        out.position += relief.w * in.normal.xyz;
        out.normal = mat3x3f(in.right, in.up, normalize(in.normal.xyz)) * relief.xyz;
    }
#endif
    let color = in.tint.rgb * select(texel.rgb, brightness(texel.rgb), (in.texture.w & DYED) != 0);
    out.color = mix(out.color, min(color, max(out.color, vec3f(1.0))), in.tint.a);
    out.alpha = texel.a;
#endif
    return out;
}

fn shaded(in: Varyings, fragment: Fragment) -> vec3f {
#if HAS_SHADE
#if SHADES_BY_LAYER
    enter_stored_layer(in.layer);
#else
    enter_stored_layer(program.first_layer);
#endif
    let position = hook_origin() + in.position.xyz;
    let normal = normalize(in.normal.xyz);
    let spans = vec2f(length(dpdx(in.position.xyz)), length(dpdy(in.position.xyz)));
    let ground = ground_at_pixel(position, normal, max(max(spans.x, spans.y) * 0.6, min(spans.x, spans.y)));
    let color = user_shade(Pixel(position, normal, fragment.color, vec2f(in.position.w, in.normal.w), ground));
    if color.a < 0.5 {
        discard;
    }
    return mix(in.color.rgb, color.rgb, smoothstep(0.0, 0.6, fade_at(position)));
#else
    return fragment.color;
#endif
}

struct Output {
#if SHADOW_PASS
    @builtin(frag_depth) depth: f32,
#else
    @location(0) color: vec4f,
#endif
}

fn cut_out(alpha: f32) {
#if CUTOUTS
    if alpha < 0.5 {
        discard;
    }
#endif
}

#if SHADOW_PASS
#if IMPOSTOR_CASTS_DEPTH
// With its model's depth, an impostor shades itself as the model does.
@fragment
fn fragment_main(in: Varyings) -> Output {
    let fragment = fragment_of(in);
    cut_out(fragment.alpha);
    dissolve(in);
    return Output(in.clip.z + projected(fragment.position - in.position.xyz).z - projected(vec3f()).z);
}
#else
@fragment
fn fragment_main(in: Varyings) {
    let fragment = fragment_of(in);
    _ = shaded(in, fragment);
    cut_out(fragment.alpha);
    dissolve(in);
}
#endif
#else
#if TRANSLUCENT
// A leaf is lit from behind too, and glows when seen against the sun. Its shadow is looked up a little
// nearer the sun, since light passes through the first leaves that it meets.
fn as_leaf(opaque: Fragment) -> Fragment {
    let against = saturate(-dot(toward_eye(seen_from_eye(opaque.position)), frame.sun));
    let glow = against * against;
    let to_sun = unturned(frame.sun);
    var leaf = opaque;
    leaf.position += 0.35 * to_sun;
    leaf.normal = direction_of(opaque.normal) + (0.3 + 1.2 * glow) * to_sun;
    leaf.color *= 1.0 + glow * vec3f(0.4, 0.35, 0.0);
    return leaf;
}
#endif

#if LEAN
#include "render/lean_foliage.wgsl"
#else
// How much of a pixel is covered, across the one pixel in which the alpha passes its cutoff. The pipeline turns
// that into samples. `sample_mask` would do too, but naga writes it as SPIR-V that is not valid.
fn pixel_coverage(alpha: f32) -> f32 {
    // With a slope above 1, clear texels would cover a sample, and solid ones would leave one open.
    let slope = clamp(length(vec2f(dpdx(alpha), dpdy(alpha))), 1e-4, 1.0);
    return saturate(0.5 + (alpha - 0.5) / slope);
}

@fragment
fn fragment_main(in: Varyings) -> Output {
    var fragment = fragment_of(in);
#if TRANSLUCENT
    if (in.texture.w & LETS_LIGHT_THROUGH) != 0 {
        fragment = as_leaf(fragment);
    }
#endif
    let color = shaded(in, fragment);
    var out: Output;
    var covered = 1.0;
#if MULTISAMPLED
#if CUTOUTS
    covered = pixel_coverage(fragment.alpha);
    cut_out(4.0 * covered);
#endif
#else
    cut_out(fragment.alpha);
#endif
    let position = seen_from_eye(fragment.position);
    let normal = normalize(turned(fragment.normal));
    out.color = as_seen(illuminated(color, position, normal, in.color.w, dither_at(in.clip.xy)), position);
    out.color.a = covered;
    dissolve(in);
    return out;
}
#endif
#endif
#endif
