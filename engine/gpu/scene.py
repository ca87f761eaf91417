"""The `frame` uniform and the textures that every hook may use."""

from functools import cache

import numpy as np
from numpy.typing import NDArray

from tussock.engine.gpu.layout import Struct
from tussock.engine.gpu.records import WRAP
from tussock.engine.gpu.resources import Resources
from tussock.engine.gpu.textures import mip_chain, quantized, smooth_sampler, write_mips

MAX_TRAMPLERS = 32
MAX_LAMPS = 16
MAX_SHADOWED_LAMPS = 4
MAX_CASCADES = 6
_GRAIN_TEXELS = 256

Lamp = Struct(
    "Lamp",
    position="vec3f",  # from the eye
    range="f32",  # 0 for endless, and negative for a directional light
    color="vec3f",
    decay="f32",
    direction="vec3f",
    maps="i32",  # its index in the frame's `shadowed`, or -1
    cone="vec2f",  # cosines of where a spot light ends and where it is full
).share()

Frame = Struct(
    "Frame",
    origin="vec3i",  # a lattice point near the eye, which everything is drawn relative to
    voxel="f32",
    offset="vec3f",  # the eye, in voxels from the origin
    time="f32",
    eye="vec3f",  # as hooks see it
    pixel="f32",  # radians that a pixel spans
    wind="vec2f",
    wind_travel="vec2f",
    wind_scale="f32",
    geo_distance="f32",
    geo_share="f32",  # the fraction of geoshaders' distances that a full heap allows
    trampler_count="u32",
    sun="vec3f",  # toward the light that casts shadows
    lamp_count="u32",
    sunlight="vec3f",
    night="f32",
    ambient="vec3f",
    reach="f32",
    light_at_depth="vec3f",  # the share of daylight that is left at a diver's eye
    sea_level="f32",
    haze="vec3f",  # fog density: halvings of the light per metre
    haze_base="f32",
    flat_sky="vec3f",  # for a world with no Sky
    sky_sun="vec3f",  # toward the sun, also at night
    aureole="vec3f",  # the colour of the glow around it
    cloud_light="vec3f",
    clouds="f32",
    cloud_shade="vec3f",
    cloud_shadow_start="f32",  # metres from the eye
    sun_heading="vec2f",
    cloud_origin="vec2f",
    tile_range="vec2f",
    hook_origin="vec3f",  # the origin, as hooks see it
    scene_eye="vec3f",  # as pygfx's shaders see it
    shadowed_count="u32",
    toward_eye="vec4f",  # a point with w = 1, or a direction with w = 0
    sky_map="vec3f",  # the sky map's centre, from the eye
    eye_height="f32",  # the eye's y, or its distance from a planet's centre
    centre="vec3f",  # the planet's centre, from the eye
    planet_radius="f32",  # the radius that gives the planet's horizon
    true_sun="vec3f",  # toward the sun in world space; on a planet, `sky_sun` is in the sky's frame
    dip="f32",  # the sine of the horizon's angle below level
    space="f32",  # from 0 in the air to 1 above it
    halo_height="f32",  # metres over which the atmosphere's halo halves, seen from space
    to_sky="mat4x4f",  # from the world to a frame whose y is up at the eye
    unproject="mat4x4f",  # from the screen to a direction
    to_light="mat4x4f",
    cascades=("vec4f", MAX_CASCADES),  # the centre from the eye in the light's frame, and 1 / half the side
    shadowed=("vec4f", MAX_SHADOWED_LAMPS),  # each lamp that has shadow maps, from the eye, and their reach
    tramplers=("vec4f", MAX_TRAMPLERS),
    lamps=(Lamp, MAX_LAMPS),
).share()


def hook_space(metres: NDArray[np.floating]) -> NDArray[np.float64]:
    """Positions as hooks see them: x and z less the nearest multiple of WRAP."""
    return np.asarray(metres - WRAP * np.round(metres / WRAP) * (1, 0, 1))


@cache
def _grain() -> NDArray[np.float64]:
    """Four tiling noises, with most of their power at 16 features a tile."""
    frequencies = np.fft.fftfreq(_GRAIN_TEXELS, 1 / _GRAIN_TEXELS)
    radius = np.hypot(frequencies[:, None], frequencies) / 8
    spectrum = radius / (1 + radius**2) ** 1.45
    # RandomState, because its stream is the same in every numpy.
    white = np.random.RandomState(1).standard_normal((4, _GRAIN_TEXELS, _GRAIN_TEXELS))
    noise = np.fft.ifft2(np.fft.fft2(white) * spectrum).real
    return np.asarray(0.5 + 0.5 * np.tanh(0.38 * noise / noise.std())).transpose(1, 2, 0)


def bind_scene(resources: Resources) -> None:
    """Binds what shaders/common/scene.wgsl reads."""
    mips = _GRAIN_TEXELS.bit_length()
    texture = resources.texture("grain_texture", (_GRAIN_TEXELS, _GRAIN_TEXELS, 1), "rgba8unorm", mips=mips)
    write_mips(resources, texture, quantized(mip_chain(_grain())))
    resources["tiling"] = smooth_sampler(resources)
    resources["grain_sampler"] = smooth_sampler(resources, between_mips=resources.gpu.tuning.noise_mips)
    at_rest = Frame.zeros()
    at_rest["voxel"] = at_rest["wind_scale"] = at_rest["geo_share"] = 1
    at_rest["geo_distance"] = 1e9
    resources.buffer("frame", at_rest, "UNIFORM|STORAGE")
    resources["shadow_sampler"] = resources.device.create_sampler(
        mag_filter="linear", min_filter="linear", compare="less-equal"
    )
