// With FADING, leaves out the pixels in which a page does not show. See engine/streaming/fades.py.
// The includer's Varyings have `clip` and, with FADING, a flat `slices`.

#if FADING
#include Owner

var<storage> owners: array<Owner>;

// A bit for each slice of time in which an owner was drawn.
fn slices_of(owner: u32) -> u32 {
    return select(owners[owner].lag, ~owners[owner].lag, owners[owner].state == SHOWN);
}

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
