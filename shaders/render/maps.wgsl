// A material's maps, projected from three sides.

#include "terrain/hooks.wgsl"
#include GpuMaterial

#if TEXTURES
// Colour, and how metallic it is.
var textures: texture_2d_array<f32>;
#endif
#if RELIEFS
// The normal's x and y, roughness and height.
var reliefs: texture_2d_array<f32>;
#endif

const FLAT = vec4f(128.0, 128.0, 255.0, 128.0) / 255.0;

struct Maps { color: vec4f, relief: vec4f }

// `span` is how much of the picture a pixel covers.
fn maps_at(uv: vec2f, span: f32, record: GpuMaterial) -> Maps {
    var maps = Maps(vec4f(1.0), FLAT);
#if TEXTURES
    let color_mip = log2(max(span * f32(textureDimensions(textures).x), 1.0));
    maps.color = select(maps.color, textureSampleLevel(textures, tiling, uv, max(record.texture, 0), color_mip), record.texture >= 0);
#endif
#if RELIEFS
    let relief_mip = log2(max(span * f32(textureDimensions(reliefs).x), 1.0));
    maps.relief = select(FLAT, textureSampleLevel(reliefs, tiling, uv, max(record.relief, 0), relief_mip), record.relief >= 0);
#endif
    return maps;
}

// With `shuffle`, a slow noise cuts the plane into patches, each of which shows the picture from another
// offset. Where two meet, the higher and brighter prevails, so that they do not blur into each other.
fn on_plane(place: vec2f, footprint: f32, record: GpuMaterial) -> Maps {
    let uv = place * record.repeats;
    let span = footprint * record.repeats;
#if SHUFFLED
    let size = 1.5 / record.repeats;
    let level = 14.0 * grain(place, size, max(footprint, 0.25 * size)).x * record.shuffle;
    let a = maps_at(uv + record.shuffle * unpack2x16unorm(hash(u32(level) + 1u)), span, record);
    let b = maps_at(uv + record.shuffle * unpack2x16unorm(hash(u32(level) + 2u)), span, record);
    let way = fract(level);
    let lead = b.relief.w - a.relief.w + b.color.g - a.color.g;
    let share = smoothstep(0.35, 0.65, way + 2.0 * lead * way * (1.0 - way));
    return Maps(mix(a.color, b.color, share), mix(a.relief, b.relief, share));
#else
    return maps_at(uv, span, record);
#endif
}

struct MapSum { color: vec4f, finish: vec2f, slope: vec3f }

// `right` and `up` are the picture's, in the world.
fn add_plane(sum: ptr<function, MapSum>, at: Surface, record: GpuMaterial, weight: f32, right: vec3f, up: vec3f) {
    let maps = on_plane(vec2f(dot(at.position, right), -dot(at.position, up)), at.footprint, record);
    let lean = 2.0 * (maps.relief.xy - FLAT.xy);
    (*sum).color += weight * maps.color;
    (*sum).finish += weight * maps.relief.zw;
    (*sum).slope += weight * (lean.x * right + lean.y * up) * inverseSqrt(max(1.0 - dot(lean, lean), 0.04));
}

// Applies them to the surface's colour and normal, and to `finish`.
fn mapped(bare: Surface, record: GpuMaterial) -> Surface {
    var w = bare.normal * bare.normal;
    w *= w * w;
    w = max(w / (w.x + w.y + w.z) - 0.002, vec3f());
    w /= w.x + w.y + w.z;
    var sum: MapSum;
    var planes = dot(vec3u(w > vec3f()), vec3u(1u, 2u, 4u));
    // The test comes last: see the table of Mesa's traps in docs/architecture.md.
    loop {
        let axis = vec3u(countTrailingZeros(planes)) == vec3u(0u, 1u, 2u);
        let right = select(vec3f(1.0, 0.0, 0.0), vec3f(0.0, 0.0, 1.0), axis.x);
        let up = select(vec3f(0.0, 1.0, 0.0), vec3f(0.0, 0.0, -1.0), axis.y);
        add_plane(&sum, bare, record, dot(select(vec3f(), w, axis), vec3f(1.0)), right, up);
        planes &= planes - 1u;
        if planes == 0u {
            break;
        }
    }
    finish = Finish(finish.roughness * sum.finish.x, finish.metallic * sum.color.a, sum.finish.y);
    var surface = bare;
    surface.color *= sum.color.rgb;
#if RELIEFS
    surface.normal = unit(bare.normal + sum.slope - bare.normal * dot(sum.slope, bare.normal));
#endif
    return surface;
}
