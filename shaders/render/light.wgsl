// The one lighting function, in pygfx's units: the sun with its shadows, the sky's light, and the lamps.
// render/air.wgsl then adds what lies between the surface and the eye.

#include "render/air.wgsl"
#include "render/clouds.wgsl"
#include "render/shadows.wgsl"

// How a surface reflects, as in glTF.
struct Gloss { roughness: f32, metallic: f32 }

const MATT = Gloss(1.0, 0.0);

// A different value in [0, 1) for each pixel, evenly spread.
fn dither_at(pixel: vec2f) -> f32 {
    return fract(dot(pixel, vec2f(0.7548777, 0.5698403)));
}

// The fraction of the sun that reaches a spot. Deep in a cave, ambient occlusion shuts out the sun too.
fn sun_visibility(at: Spot) -> f32 {
    var visible = sunlit(at.position, at.normal, at.dither) * under_clouds(at.position) * smoothstep(0.08, 0.3, at.openness);
#if PLANET
    // The planet's own shadow, which reaches farther than any map.
    visible *= smoothstep(-0.35, -0.1, rise_of(at.position, frame.sun));
#endif
    return visible;
}

// Ambient light, from the sky above and from the ground below.
fn sky_light(position: vec3f, normal: vec3f) -> vec3f {
    return frame.ambient * day_share(position) * mix(vec3f(0.55, 0.48, 0.34), vec3f(1.0), 0.5 + 0.5 * rise_of(position, normal));
}

fn toward_eye(position: vec3f) -> vec3f {
    return direction_of(frame.toward_eye.xyz - position * frame.toward_eye.w);
}

// How much of its reflections a surface keeps. At a roughness of 1, all but metal is perfectly matt.
fn gloss(roughness: f32, metallic: f32) -> f32 {
    return saturate(10.0 * max(1.0 - roughness, metallic));
}

fn fresnel(specular: vec3f, grazing: f32, cosine: f32) -> vec3f {
    let away = 1.0 - saturate(cosine);
    return mix(specular, max(specular, vec3f(grazing)), away * (away * away) * (away * away));
}

// A rough surface mirrors the sky's light as a whole, and a smooth one its colours.
fn sky_reflection(at: Spot, specular: vec3f, roughness: f32) -> vec3f {
    let to_eye = toward_eye(at.position);
    let mirrored = reflect(-to_eye, at.normal);
    var seen = sky_light(at.position, mix(mirrored, at.normal, roughness)) / PI;
#if HAZE
    let skyward = sky_direction(mirrored);
    seen = mix(seen, sky_color(skyward) * sky_share(mirrored), (1.0 - roughness) * smoothstep(-0.15, 0.05, skyward.y));
#endif
    return seen * fresnel(specular, (1.0 - roughness) * (1.0 - roughness), dot(at.normal, to_eye)) * at.openness;
}

// The GGX highlight with Smith's correlated masking, times pi.
fn highlight(at: Spot, to_light: vec3f, specular: vec3f, roughness: f32) -> vec3f {
    let to_eye = toward_eye(at.position);
    let half = direction_of(to_light + to_eye);
    let alpha2 = roughness * roughness * roughness * roughness;
    let cosines = saturate(vec3f(dot(at.normal, to_light), dot(at.normal, to_eye), dot(at.normal, half)));
    let masks = cosines.yx * sqrt(mix(cosines.xy * cosines.xy, vec2f(1.0), alpha2));
    let spread = mix(1.0, alpha2, cosines.z * cosines.z);
    return fresnel(specular, 1.0, dot(to_eye, half)) * alpha2 / max(2.0 * spread * spread * (masks.x + masks.y), 1e-12);
}

// What a surface sends toward the eye, for each unit of one light, times pi.
fn reflected(at: Spot, to_light: vec3f, albedo: vec3f, finish: Gloss) -> vec3f {
    var color = albedo * (1.0 - finish.metallic);
#if GLOSSY
    let specular = mix(vec3f(0.04), albedo, finish.metallic);
    color += highlight(at, to_light, specular, max(finish.roughness, 0.06)) * gloss(finish.roughness, finish.metallic);
#endif
    return color * saturate(dot(at.normal, to_light));
}

#if LAMPS
fn from_lamp(lamp: Lamp, at: Spot, albedo: vec3f, finish: Gloss) -> vec3f {
    let offset = select(lamp.position - at.position, -lamp.direction, lamp.range < 0.0);
    let squared = max(dot(offset, offset), 1e-8);
    let to_lamp = offset * inverseSqrt(squared);
    let spent = squared / max(lamp.range * lamp.range, squared);
    let edge = select(1.0, 1.0 - spent * spent, lamp.range > 0.0);
    let cone = saturate((-dot(to_lamp, lamp.direction) - lamp.cone.x) / max(lamp.cone.y - lamp.cone.x, 1e-4));
    let strength = edge * edge * cone * cone * (3.0 - 2.0 * cone) * min(pow(squared, -0.5 * lamp.decay), 100.0);
    return lamp.color * (strength * lamp_visibility(lamp.maps, at)) * reflected(at, to_lamp, albedo, finish);
}
#endif

fn lamplight(at: Spot, albedo: vec3f, finish: Gloss) -> vec3f {
    var sum = vec3f();
#if LAMPS
    if frame.lamp_count > 0u {
        // The test comes last: see the table of Mesa's traps in docs/architecture.md.
        var i = 0u;
        loop {
            sum += from_lamp(frame.lamps[i], at, albedo, finish);
            i++;
            if i >= frame.lamp_count {
                break;
            }
        }
    }
#endif
    return sum;
}

fn lit(at: Spot, albedo: vec3f, finish: Gloss) -> vec3f {
    let from_sky = albedo * (1.0 - finish.metallic) * sky_light(at.position, at.normal) * at.openness;
    let from_sun = frame.sunlight * sun_visibility(at) * reflected(at, frame.sun, albedo, finish);
    var color = (from_sky + from_sun + lamplight(at, albedo, finish)) * (1.0 / PI);
#if GLOSSY
    color += sky_reflection(at, mix(vec3f(0.04), albedo, finish.metallic), finish.roughness) * gloss(finish.roughness, finish.metallic);
#endif
    return color;
}

// `lit`, for a matt surface.
fn illuminated(albedo: vec3f, position: vec3f, normal: vec3f, openness: f32, dither: f32) -> vec3f {
    return lit(Spot(position, normal, openness, dither), albedo, MATT);
}
