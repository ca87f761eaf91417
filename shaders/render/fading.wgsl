// With FADING, leaves out the pixels in which a page does not show. See engine/streaming/fades.py.
// The includer's Varyings have `clip` and, with FADING, a flat `slices`.

#if FADING
// From render/cull.wgsl: for each level of a page's mesh, a bit for each slice of time in which it shows.
var<storage> shown_slices: array<vec4u>;

// The R2 sequence, in integers so that every pipeline gives a pixel the same slice.
fn slice_at(pixel: vec2u) -> u32 {
    return (pixel.x * 3242174889u + pixel.y * 2447445414u) / (0xffffffffu / FADE_SLICES + 1u);
}
#endif

// Call it last: on some backends, derivatives are undefined once a neighbour has been discarded.
fn dissolve(in: Varyings) {
#if FADING
    if ((in.slices >> slice_at(vec2u(in.clip.xy))) & 1u) == 0u {
        discard;
    }
#endif
}
