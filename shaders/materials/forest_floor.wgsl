// A forest's floor: litter and moss. Toward where its trees end, it shows their crowns instead.
// The material's colour is that of the canopy.

// Both divide the 4,096 m after which positions repeat.
const CRUMB_CELL = 0.0625;
const TREE_CELL = 8.0;
const TREE_HEIGHT = 15.0;
const CROWN_RADIUS = 4.2;
const LAYERS_DEEP = 4u;

const SOIL = vec3f(0.09, 0.065, 0.035);
const MOSS = vec3f(0.08, 0.135, 0.03);
const FALLEN = vec3f(0.24, 0.16, 0.07);
const GREEN = vec3f(0.15, 0.25, 0.05);

struct Look { color: vec3f, tilt: vec3f }

// Four numbers from 0 to 1.
fn luck_in(cell: vec2f, size: f32, salt: u32) -> vec4f {
    let wrapped = vec2u(vec2i(cell)) & vec2u(u32(4096.0 / size) - 1u);
    return unpack4x8unorm(hash(wrapped.x + 65536u * wrapped.y + salt * 0x9e3779b9u));
}

// Layers of leaves and twigs, one to a cell, from crumbs below to whole leaves on top. Each shades what lies
// around it. The share `living` are the green leaves of ground cover, and the rest have fallen.
fn litter(place: vec2f, footprint: f32, living: f32, drift: f32) -> Look {
    let soil = mix(SOIL, MOSS, living);
    let leaves = mix(FALLEN, GREEN, living);
    // A layer that is finer than a pixel gives way to its mean, and need not be visited.
    let blurred = dot(vec3u(vec3f(footprint) > 0.7 * CRUMB_CELL * vec3f(1.0, 2.0, 4.0)), vec3u(2u));
    var look = Look(mix(0.7 * leaves, soil, exp2(f32(blurred) * log2(0.9))), vec3f());
    for (var layer = blurred; layer < 6u; layer++) {
        let cell = CRUMB_CELL * f32(1u << (layer / 2u));
        let p = place / cell + f32(layer) * vec2f(0.382, 0.573);
        let luck = luck_in(floor(p), cell, layer);
        let ahead = normalize(luck.xy - 0.499);
        let is_twig = fract(37.0 * luck.z) < 0.14 - 0.12 * living;
        let half_length = (0.46 - 0.7 * cell) * (0.65 + 0.5 * luck.z);
        let size = select(vec2f(1.0, 0.55) * half_length, vec2f(0.5, 0.03), is_twig);
        let from_centre = fract(p) - 0.5 - (luck.zw - 0.5) * (1.0 - 2.0 * size.x);
        let own = vec2f(dot(from_centre, ahead), dot(from_centre, vec2f(-ahead.y, ahead.x))) / size;
        let inside = (1.0 - own.x * own.x - abs(own.y)) * size.y * cell;
        let there = f32(layer < 4u || fract(23.0 * luck.x) < drift);
        let is_green = fract(11.0 * luck.w) < living && !is_twig;
        let depth = 0.6 + 0.09 * f32(layer);
        let hue = select(FALLEN, GREEN, is_green) * depth * (0.65 + luck.w * luck.w * vec3f(1.0, 1.1, 0.8));
        let shadow = 1.0 - 0.35 * there * saturate(1.0 + 12.0 * inside / cell);
        let shown = there * saturate(0.5 + inside / footprint);
        let sharp = 1.0 - smoothstep(0.25, 0.7, footprint / cell);
        let own_color = mix(look.color * shadow, hue * (1.0 + 0.1 * sign(own.y)), shown);
        look.color = mix(mix(look.color, 0.7 * leaves, 0.1), own_color, sharp);
        look.tilt = mix(look.tilt, 0.8 * vec3f(luck.y - 0.5, 0.0, luck.z - 0.5), shown * sharp);
    }
    return look;
}

// A tree to a cell, met by the ray from this place up to the eye. So the crowns stand up and hide each
// other, where a flat pattern would be squeezed into streaks.
fn canopy(s: Surface, to_eye: vec3f, broadleaved: f32, is_seen: bool) -> Look {
    let toward = direction_of(vec3f(to_eye.x, 0.0, to_eye.z)).xz;
    let rise = max(dot(to_eye, s.normal), 1.0);
    let run = min(TREE_HEIGHT * length(to_eye.xz) * s.normal.y / rise, 0.85 * f32(LAYERS_DEEP) * TREE_CELL);
    var look = Look(vec3f(0.55, 0.6, 0.65), vec3f());
    let blur = smoothstep(5.0, 16.0, s.footprint);
    for (var layer = select(LAYERS_DEEP, 0u, is_seen && blur < 1.0); layer < LAYERS_DEEP; layer++) {
        let cell = floor((s.position.xz + toward * run * (f32(layer) + 0.5) / f32(LAYERS_DEEP)) / TREE_CELL);
        let luck = luck_in(cell, TREE_CELL, 9u);
        let to_trunk = (cell + 0.15 + 0.7 * luck.xy) * TREE_CELL - s.position.xz;
        let height = saturate(dot(to_trunk, toward) * run / (run * run + 9.0));
        let is_round = luck.z < broadleaved;
        let radius = CROWN_RADIUS * (0.7 + 0.4 * luck.w) * select(1.0 - 0.85 * height, sqrt(1.01 - height * height), is_round);
        let outward = (toward * run * height - to_trunk) / radius;
        let shown = saturate(4.0 - 4.0 * length(outward));
        let hue = select(vec3f(0.85, 0.95, 1.0), vec3f(1.9, 1.75, 0.9), is_round) * (0.75 + 0.5 * luck.w);
        look.color = mix(look.color, hue * (0.65 + 0.9 * height), shown);
        look.tilt = mix(look.tilt, vec3f(1.3 * outward + 0.5 * toward, 0.0).xzy, shown);
    }
    return Look(s.color * mix(look.color, mix(vec3f(0.85), vec3f(1.7, 1.6, 0.8), broadleaved), blur), look.tilt * (1.0 - blur));
}

fn surface(s: Surface) -> Surface {
    let to_eye = eye_offset(s.position);
    let away = length(to_eye);
    let is_far = away > 130.0;
    // One lookup serves both: patches of moss nearby, and stands of trees from afar.
    let patches = grain(s.position.xz, select(5.0, 45.0, is_far), select(0.5, 0.2, is_far) * s.footprint);
    var near = litter(s.position.xz, s.footprint, 0.05 + 0.88 * smoothstep(0.36, 0.56, patches.x), 3.0 * patches.z - 0.9);
    near.color *= 0.3 + 1.4 * patches.y;
    let far = canopy(s, to_eye, 0.08 + 0.45 * smoothstep(0.45, 0.7, patches.x), is_far);
    // Between the two lies the plain green of undergrowth.
    let shares = vec2f(1.0 - smoothstep(30.0, 130.0, away), smoothstep(130.0, 380.0, away));
    var forest = s;
    forest.color = near.color * shares.x + far.color * shares.y + s.color * (1.0 - shares.x - shares.y);
    forest.normal = normalize(s.normal + near.tilt * shares.x + far.tilt * shares.y);
    return forest;
}
