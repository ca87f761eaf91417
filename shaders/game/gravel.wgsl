// A material: the stream's bed, the landslide, and the floors of the pond and the geode.

fn place(site: Site) -> f32 {
    let p = site.position;
    let bed = from_stream(p) - 2.2;
    let slide = 4.0 * (from_slide(p) - 0.8);
    let outflows = distance(p.xz, vec2f(0.0, 25.0)) - 3.5 - 3.0 * noise(p, 3.0);
    let hollows = min(distance(p.xz, POND.xz) - 6.5, distance(p.xz, SPRING.xz) - 3.4);
    return 1.0 - smoothstep(-0.3, 0.3, min(min(bed, slide), min(outflows, min(hollows, distance(p, GEODE) - 6.0))));
}
