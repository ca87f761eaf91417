// The colours of materials.
//
// A plain material is a matt colour, which vertices blend. Any other is a per-pixel material: it is shaded for
// each pixel, and its weight travels to the pixel in one of the channels of render/channels.wgsl.

#include "render/maps.wgsl"
#include "common/ground_vertex.wgsl"

var<uniform> gpu_materials: array<GpuMaterial, MAX_MATERIALS>;

// The mean colour, and in w the variation.
fn plain_color(blend: Blend) -> vec4f {
    return mix(gpu_materials[blend.first].mean, gpu_materials[blend.second].mean, blend.share);
}

// Noise about zero, at several scales: patches of hue in x, of brightness in y, and fine grit in z.
fn mottling(position: vec3f, normal: vec3f, footprint: f32) -> vec3f {
#if MOTTLED
    let flat = position.xz + position.y * vec2f(0.37, 0.61);
    let broad = grain(flat, 64.0, 1.5 * footprint) - 0.5;
#if TILES
    let fine = vec4f();
#else
    let wall = select(position.xy, position.zy, abs(normal.x) > abs(normal.z));
    let fine = grain(select(flat, wall, abs(normal.y) < 0.6), 1.7, footprint) - 0.5;
#endif
    return vec3f(1.3 * broad.x + 0.5 * fine.x, 0.6 * broad.y + 0.8 * fine.y, fine.z + 0.8 * broad.z);
#else
    return vec3f();
#endif
}

fn mottled(color: vec3f, variation: f32, noise: vec3f) -> vec3f {
    // Greens drift toward straw; greys mostly keep their hue.
    let colorful = 2.5 * (1.0 - max(color.r, color.b) / max(color.g, 1e-4));
    let shift = 1.0 + variation * (noise.y + noise.x * saturate(0.15 + colorful) * vec3f(1.1, 0.35, -0.2));
    return color * max(shift, vec3f(0.1));
}

fn material_surface(material: u32, bare: Surface, noise: vec3f) -> Surface {
    let record = gpu_materials[material];
    var surface = bare;
    base_normal = bare.normal;
    surface.color = mottled(record.tint, record.mean.w, noise);
    finish = Finish(record.roughness, record.metallic, 0.5);
#if MAPS
    if max(record.texture, record.relief) >= 0 {
        surface = mapped(surface, record);
    }
#endif
#if GLOWS
    surface.glow = record.glow.rgb + record.glow.a * surface.color;
#endif
    return surface_by_hook(material, surface);
}

// The ground's colour at one point, for what grows there.
fn ground_color(blend: Blend, position: vec3f, normal: vec3f, footprint: f32) -> vec3f {
    let noise = mottling(position, normal, footprint);
    let plain = plain_color(blend);
    var color = mottled(plain.rgb, plain.w, noise);
#if PER_PIXEL_GROUND
    let own = material_surface(blend.first, Surface(position, normal, vec3f(), vec3f(), footprint), noise).color;
    color = mix(color, own, (1.0 - blend.share) * f32(gpu_materials[blend.first].slot >= 0));
#endif
    return color;
}
