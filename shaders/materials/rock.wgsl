// The default rock: crags from afar, and ledges and slabs from nearby.

fn surface(s: Surface) -> Surface {
    let p = s.position;
    // One slanted projection has no seams. It stretches the noise on some faces, like strata.
    let flat = vec2f(p.x + 0.6 * p.z, 0.9 * p.y + 0.5 * p.z - 0.2 * p.x);
    let crags = grain(flat, 38.0, 2.0 * s.footprint) - 0.5;
    let slabs = grain(flat * vec2f(1.0, 2.0) + 8.0 * crags.xy, 3.6, 2.5 * s.footprint) - 0.5;
    // Clamping the noise hard leaves flat facets with crisp edges.
    let facets = clamp(9.0 * slabs, vec4f(-0.5), vec4f(0.5));
    let faces = clamp(5.0 * crags, vec4f(-0.5), vec4f(0.5));
    var rock = s;
    rock.color *= (1.0 + 0.16 * facets.w + 0.16 * faces.w + 0.4 * slabs.x) * (1.0 + crags.z * vec3f(0.3, 0.08, -0.2));
    rock.normal = normalize(s.normal + 0.3 * faces.xyz + 0.3 * facets.xyz + 0.4 * slabs.yzx);
    return rock;
}
