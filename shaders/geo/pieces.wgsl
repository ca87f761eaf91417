// Cuts a base triangle into cuts * cuts equal ones, so that no thread has too much to do.

fn longest_edge(base: Triangle) -> f32 {
    let p = base.position;
    return max(distance(p[0], p[1]), max(distance(p[1], p[2]), distance(p[2], p[0])));
}

// Each cell of a square grid stands for one piece. Cells past the diagonal are the pieces that point the other way.
// Each column is a corner's weights, in units of 1 / cuts.
fn piece_corners(cell: vec2f, cuts: f32) -> mat3x3f {
    let flipped = cell.x + cell.y >= cuts;
    let at = select(cell, cuts - cell, flipped);
    let step = select(1.0, -1.0, flipped);
    let first = vec3f(cuts - at.x - at.y, at);
    return mat3x3f(first, first + vec3f(-step, step, 0.0), first + vec3f(-step, 0.0, step));
}

fn on_border(base: Triangle, a: vec3f, b: vec3f) -> bool {
    return any(vec3(base.border[1], base.border[2], base.border[0]) & (a + b == vec3f()));
}

fn piece_of(base: Triangle, cell: vec2f, cuts: f32) -> Triangle {
    let w = piece_corners(cell, cuts) * (1.0 / cuts);
    let p = mat3x3f(base.position[0], base.position[1], base.position[2]) * w;
    let n = mat3x3f(base.normal[0], base.normal[1], base.normal[2]) * w;
    let weight = vec3f(base.weight[0], base.weight[1], base.weight[2]) * w;
    let openness = vec3f(base.openness[0], base.openness[1], base.openness[2]) * w;
    var piece = base;
    piece.position = array(p[0], p[1], p[2]);
    piece.normal = array(direction_of(n[0]), direction_of(n[1]), direction_of(n[2]));
    piece.weight = array(weight.x, weight.y, weight.z);
    piece.openness = array(openness.x, openness.y, openness.z);
    piece.border = array(on_border(base, w[0], w[1]), on_border(base, w[1], w[2]), on_border(base, w[2], w[0]));
    piece.seed = seed_of(piece.position);
    return piece;
}
