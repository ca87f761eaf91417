// The hooks of materials: their types, the users' code, and the calls into it.

#include "common/scene.wgsl"

struct Biome { meadow: f32, forest: f32, heath: f32, mountain: f32 }
struct Site { position: vec3f, normal: vec3f, slope: f32, depth: f32, biome: Biome }
// `footprint` is how many metres a pixel covers.
struct Surface { position: vec3f, normal: vec3f, color: vec3f, glow: vec3f, footprint: f32 }

// What a surface hook may change beside its Surface. Heights run from 0 to 1.
struct Finish { roughness: f32, metallic: f32, height: f32 }
var<private> finish: Finish;
// How much of the place the hook's material claims, before heights have decided the border.
var<private> coverage = 1.0;
// The normal before any map has bent it.
var<private> base_normal: vec3f;

// From a place to the camera.
fn eye_offset(position: vec3f) -> vec3f {
    return frame.eye - position;
}

#include material_code

// The calls are `if`s. With no hooks, a switch would have only its default, and FXC then misses the return.
fn placed_by_hook(material: u32, argument: Site) -> f32 {
#include place_calls
    return 1.0;
}

fn surface_by_hook(material: u32, argument: Surface) -> Surface {
#include surface_calls
    return argument;
}
