// The default rock: crags from afar, and ledges and slabs from nearby.

fn surface(s: Surface) -> Surface {
    let p = s.position;
    // Each face is seen along its nearest axis. Where that changes, the seam passes for a crack.
    let n = abs(s.normal) * vec3f(1.0, 0.75, 1.0);
    let flat = select(select(p.xy, p.zy, n.x > n.z) * vec2f(1.0, 1.6), p.xz, n.y > max(n.x, n.z));
    let crags = grain(p.xz + 0.3 * p.y, 38.0, 2.0 * s.footprint) - 0.5;
    let slabs = grain(flat + 8.0 * crags.xy, 5.0, 1.5 * s.footprint + 0.1) - 0.5;
    // Clamping the noise hard leaves flat facets with crisp edges.
    let facets = clamp(28.0 * slabs, vec4f(-0.5), vec4f(0.5));
    let faces = clamp(5.0 * crags, vec4f(-0.5), vec4f(0.5));
    let near = 1.0 - 0.7 * smoothstep(0.3, 2.0, s.footprint);
    var rock = s;
    rock.color *= (1.0 + 0.16 * faces.w + near * (0.2 * facets.w + 0.5 * slabs.x)) * (1.0 + crags.z * vec3f(0.3, 0.08, -0.2));
    rock.normal = normalize(s.normal + 0.3 * faces.xyz + near * (0.36 * facets.xyz + 0.5 * slabs.yzx));
    return rock;
}
