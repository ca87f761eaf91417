// A colour as its target wants it. An sRGB target encodes by itself, and with ENCODE the shader must.

fn encoded(color: vec3f) -> vec3f {
#if ENCODE
    return select(1.055 * pow(max(color, vec3f(1e-6)), vec3f(1.0 / 2.4)) - 0.055, 12.92 * color, color < vec3f(0.0031308));
#else
    return color;
#endif
}
