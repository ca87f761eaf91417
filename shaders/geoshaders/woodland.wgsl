// Colours and moves the copies of a model from engine/geo/woodland. Follows scatter.wgsl.
// Beside leaves, wood has a negative v. A leaf's v runs from 0 at its stalk to 1.

fn expand(point: Point) -> Point {
    let luck = luck_of(point);
    let is_wood = point.uv.y < 0.0;
    // A dye keeps the light and dark of the crown.
    let shade = dot(point.color, vec3f(0.2126, 0.7152, 0.0722)) / params.brightness;
    let color = mix(point.color, params.color.rgb * shade, select(params.color.a, 0.0, is_wood));
    let hue = select((luck.z - 0.45) * params.leafy, 0.0, is_wood) * vec3f(0.5, 0.12, -0.2);
    var placed = posed(point);
    placed.color = color * (0.85 + 0.3 * luck.w) * (1.0 + hue);
    return placed;
}

// On top of the sway of the whole, boughs bob and leaves flutter. Both depend on the place alone, so that
// sprays stay on their branches.
fn animate(point: Point) -> Point {
    let gust = wind(point.root);
    let offset = point.position - point.root;
    let phase = dot(offset, vec3f(0.9, 0.5, 0.7)) + f32(point.data & 0xffu);
    let up = _up_at(point.root);
    let bob = 0.7 * length(cross(offset, up)) * sin(2.0 * PI * 0.35 * time() + phase);
    let flutter = 0.12 * params.height * saturate(point.uv.y) * sin(2.0 * PI * 1.1 * time() + 5.0 * phase);
    var stirred = point;
    stirred.position += params.sway * length(gust) * (bob * (up + vec3f(0.2, 0.0, 0.2)) + flutter * vec3f(0.7, 0.5, -0.7));
    return swayed(stirred, gust);
}
