// The hooks of materials: their types, the users' code, and the calls into it.

#include "common/scene.wgsl"

struct Biome { meadow: f32, forest: f32, heath: f32, mountain: f32 }
struct Site { position: vec3f, normal: vec3f, slope: f32, depth: f32, biome: Biome }
// `footprint` is how many metres a pixel covers.
struct Surface { position: vec3f, normal: vec3f, color: vec3f, glow: vec3f, footprint: f32 }

#include material_code

fn placed_by_hook(material: u32, argument: Site) -> f32 {
    switch material {
#include place_cases
        default: { return 1.0; }
    }
}

fn dressed_by_hook(material: u32, argument: Surface) -> Surface {
    switch material {
#include surface_cases
        default: { return argument; }
    }
}
