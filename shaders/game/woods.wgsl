// A material: woods, which keep back from the stream and from the crag's foot.

fn place(site: Site) -> f32 {
    let p = site.position;
    let back = min(from_stream(p), distance(p.xz, VEIN.xz)) + 8.0 * noise(p, 9.0);
    let clearings = smoothstep(0.3, 0.4, noise(p, 70.0) + 1.0 - saturate(length(p.xz) / 90.0));
    return smoothstep(17.0, 20.0, back) * clearings * smoothstep(3.0, 5.0, p.y);
}
