// The default rock: crags from afar, and ledges and slabs from nearby.

fn surface(s: Surface) -> Surface {
    let p = s.position;
    // Each face is seen along its nearest axis. Where that changes, the seam passes for a crack.
    let n = abs(s.normal) * vec3f(1.0, 0.75, 1.0);
    let flat = select(select(p.xy, p.zy, n.x > n.z) * vec2f(1.0, 1.4), p.xz, n.y > max(n.x, n.z));
    let slabs = grain(flat, 8.0, 1.2 * s.footprint) - 0.5;
    // Clamping the noise hard leaves flat facets with crisp edges.
    let facets = clamp(slabs * 9.0 / (s.footprint + 0.2), vec4f(-0.5), vec4f(0.5));
    var rock = s;
    rock.color *= (1.0 + 0.2 * facets.w + 0.5 * slabs.x) * (1.0 + slabs.z * vec3f(0.3, 0.08, -0.2));
    rock.normal = normalize(s.normal + 0.36 * facets.xyz + 0.6 * slabs.yzx);
    return rock;
}
