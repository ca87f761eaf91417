// Cuts a triangle into concentric rings. The geoshader that uses this defines
// `surface_point(a, b, c, weights) -> Vertex`.

const INTEGER = 0.0;
const POWER_OF_TWO = 1.0;
const FRACTIONAL_ODD = 2.0;
const MOST_SEGMENTS = 48.0;

struct Corner { position: vec3f, normal: vec3f, weight: f32, openness: f32 }
// `count` segments, of which all but the two at the ends are 1 / `level` long.
struct Cut { count: i32, level: f32 }
// The edge from corner `index` to the next. Its ends come in an order that both neighbours agree on.
struct Side { index: i32, first: Corner, second: Corner, reversed: bool, all: array<Corner, 3> }

fn corner_of(base: Triangle, i: i32) -> Corner {
    return Corner(base.position[i], base.normal[i], base.weight[i], base.openness[i]);
}

fn cut_for(wanted: f32, spacing: f32) -> Cut {
    // The allowance keeps a mean of equal whole numbers from rounding up.
    let level = clamp(wanted, 1.0, MOST_SEGMENTS) - 1e-4;
    if spacing <= POWER_OF_TWO {
        let count = select(min(exp2(ceil(log2(level))), 32.0), ceil(level), spacing == INTEGER);
        return Cut(i32(count + 0.5), round(count));
    }
    let odd = f32(spacing == FRACTIONAL_ODD);
    return Cut(i32(2.0 * ceil((level - odd) / 2.0) + odd), max(level + 1e-4, 2.0 - odd));
}

// Where point i of a cut lies, from -0.5 to 0.5. It is the same from either end.
fn offset_in(cut: Cut, i: i32) -> f32 {
    let from_middle = f32(i) - 0.5 * f32(cut.count);
    return select(from_middle / cut.level, 0.5 * sign(from_middle), i == 0 || i == cut.count);
}

fn comes_first(a: vec3f, b: vec3f) -> bool {
    return select(select(a.z < b.z, a.y < b.y, a.y != b.y), a.x < b.x, a.x != b.x);
}

fn side_of(base: Triangle, index: i32) -> Side {
    let next = (index + 1) % 3;
    let reversed = comes_first(base.position[next], base.position[index]);
    return Side(
        index, corner_of(base, select(index, next, reversed)), corner_of(base, select(next, index, reversed)), reversed,
        array(corner_of(base, 0), corner_of(base, 1), corner_of(base, 2)),
    );
}

// A point on one side of the ring that is `inset` in from the corners. Rounding must not tell its users
// apart, so an outer point comes from its edge alone, and the corners always come in a fixed order.
fn ring_point(side: Side, inset: f32, offset: f32) -> Vertex {
    let w = vec3f(0.5 - offset, 0.5 + offset, inset) - inset / 3.0;
    var weights = select(select(w.yzx, w.zxy, side.index == 1), w, side.index == 0);
    var corners = side.all;
    if inset == 0.0 {
        corners = array(side.first, side.second, side.first);
        weights = select(w, w.yxz, side.reversed);
    }
    return surface_point(corners[0], corners[1], corners[2], weights);
}

// `levels[i]` is for the edge from corner i to the next.
fn tessellate(base: Triangle, levels: vec3f, spacing: f32) {
    if !all(levels > vec3f()) {
        return;
    }
    var inner = cut_for((levels.x + levels.y + levels.z) / 3.0, spacing);
    if inner.count == 1 && cut_for(max(levels.x, max(levels.y, levels.z)), spacing).count > 1 {
        inner = Cut(2, 2.0);
    }
    // One loop for the rings of all three sides: FXC's time multiplies with each loop that it finds in another.
    let rings = max(inner.count / 2, 1);
    var centre: array<Vertex, 3>;
    var part = 0;
    while part < 3 * rings {
        let index = i32(part >= rings) + i32(part >= 2 * rings);
        let ring = part - index * rings;
        var outer = inner;
        if ring == 0 {
            outer = cut_for(levels[index], spacing);
        }
        centre[index] = strip(side_of(base, index), outer, inner, ring);
        part++;
    }
    if inner.count % 2 == 1 {
        emit(centre[0], centre[1], centre[2]);
    }
}

// The triangles between one side of a ring and the same side of the next ring in, whose first point it returns.
// An uncut triangle has no next ring: it gets no strip, and its own corner back.
fn strip(side: Side, outer: Cut, inner: Cut, ring: i32) -> Vertex {
    let insets = 0.5 + vec2f(offset_in(inner, ring), offset_in(inner, ring + 1));
    let end = select(vec2i(outer.count - ring, inner.count - ring - 1), vec2i(), inner.count == 1);
    // The first two steps only find the start of each side. One call of ring_point compiles faster than three.
    var at = vec2i(ring - 1, ring);
    var outside: Vertex;
    var inside: Vertex;
    var first: Vertex;
    var steps = 0;
    while any(at < end) {
        let ahead = vec2f(offset_in(outer, at.x + 1), offset_in(inner, at.y + 1));
        let outer_moves = select(at.y == end.y || (at.x < end.x && ahead.x <= ahead.y), steps == 0, steps < 2);
        let next = ring_point(side, select(insets.y, insets.x, outer_moves), select(ahead.y, ahead.x, outer_moves));
        if steps >= 2 {
            emit(outside, next, inside);
        } else {
            first = next;
        }
        if outer_moves {
            outside = next;
            at.x++;
        } else {
            inside = next;
            at.y++;
        }
        steps++;
    }
    return first;
}

// Coarser with distance, but for an edge on a chunk's border, whose neighbour may have another detail.
fn coarsened(level: f32, base: Triangle, edge: i32) -> f32 {
    return select(max(level / f32(1u << base.detail), min(level, 1.0)), level, base.border[edge]);
}
