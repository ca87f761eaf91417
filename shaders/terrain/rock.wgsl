// The default rock: slabs that lean this way and that, in faint strata.

fn surface(s: Surface) -> Surface {
    let p = s.position;
    // A slanted projection has no seams, and stretches only on a few faces.
    let flat = vec2f(p.x + 0.6 * p.z, 1.5 * p.y + 0.35 * p.z - 0.2 * p.x);
    let crags = grain(flat * vec2f(1.0, 0.5), 26.0, s.footprint) - 0.5;
    let slabs = grain(flat + 6.0 * crags.xy, 2.8, s.footprint) - 0.5;
    let ledge = smoothstep(-0.06, 0.06, slabs.w) - 0.5;
    var rock = s;
    rock.color *= (1.0 + 0.25 * ledge + 0.7 * crags.w + 0.4 * slabs.x) * (1.0 + crags.z * vec3f(0.35, 0.1, -0.25));
    rock.normal = normalize(s.normal + 1.3 * crags.xyz + 0.8 * slabs.xyz + vec3f(0.0, 0.35 * ledge, 0.0));
    return rock;
}
