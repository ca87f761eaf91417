// The Emitter's `update` and `look` hooks. The particles are a ring buffer. Each step first spawns the bursts, and then
// the particles of the steady rate.

const DIES = 1.0;
const RESTS = 2.0;
// A resting particle lies this far above the ground, so that it is not half buried.
const LIFT = 0.03;
const SKY = 1e5;

fn three(source: u32, first: u32) -> vec3f {
    return vec3f(random(source, first), random(source, first + 1u), random(source, first + 2u));
}

// Evenly spread through the unit ball.
fn in_ball(u: vec3f) -> vec3f {
    let y = 2.0 * u.x - 1.0;
    let around = 2.0 * PI * u.y;
    let ring = sqrt(max(1.0 - y * y, 0.0));
    return pow(max(u.z, 1e-9), 1.0 / 3.0) * vec3f(ring * vec2f(cos(around), sin(around)), y).xzy;
}

// A burst's xyz is its place, and its w how many are born in it and in those before it.
fn burst_place(rank: f32) -> vec3f {
    let early = select(params.burst1.xyz, params.burst0.xyz, rank < params.burst0.w);
    let late = select(params.burst3.xyz, params.burst2.xyz, rank < params.burst2.w);
    return select(late, early, rank < params.burst1.w);
}

fn born(place: vec3f) -> Instance {
    var me: Instance;
    me.seed = seed();
    me.position = place + params.area * (three(me.seed, 0u) - 0.5);
    me.velocity = params.velocity + params.spread * in_ball(three(me.seed, 3u));
    me.life = mix(params.life.x, params.life.y, random(me.seed, 6u));
    return me;
}

// The exact motion under gravity and a drag toward the air's velocity, so that any dt is stable.
fn flown(before: Instance, dt: f32) -> Instance {
    var me = before;
    let whim = three(me.seed, 7u);
    let sway = sin(me.age * (1.5 + 2.0 * whim) + 2.0 * PI * whim.yzx) * vec3f(1.0, 0.3, 1.0);
    let air = params.wind * wind(origin() + me.position) + params.flutter * sway;
    let pull = params.drag * (air - me.velocity) - params.gravity * _up_at(origin() + me.position);
    let x = params.drag * dt;
    let gain = select((1.0 - exp(-x)) / x, 1.0 - x / 2.0 + x * x / 6.0, x < 0.05);
    let drift = select((1.0 - gain) / x, 0.5 - x / 6.0 + x * x / 24.0, x < 0.05);
    me.position += (me.velocity + pull * drift * dt) * dt;
    me.velocity += pull * gain * dt;
    me.turn += params.spin * dt * (0.5 + whim.x) * sign(whim.y - 0.5);
    return me;
}

fn update(before: Instance, dt: f32) -> Instance {
    var me = before;
    me.position -= moved();
    var span = dt;
    let rank = f32((index() + count() - u32(params.first)) % count());
    if rank < params.born {
        // The steady ones are spread over the step and along the way that the Transform came.
        let in_burst = rank < params.burst3.w;
        let ago = 1.0 - (rank - params.burst3.w + 0.5) / max(params.born - params.burst3.w, 1.0);
        me = born(select(-moved() * ago, burst_place(rank), in_burst));
        span = dt * select(ago, 1.0, in_burst);
    }

    var next = flown(me, span);
    next.age += span;
    next.resting = 0u;
    let wraps = params.wrap > 0.0;
    let laps = select(vec3f(), round(next.position / params.area), vec3f(params.wrap) * params.area > vec3f());
    next.position -= laps * params.area;

    // Particles that wrap are weather, so they land on the topmost surface and not in caves.
    let ground = ground_height(vec3f(next.position.x, select(me.position.y, SKY, wraps), next.position.z)) + LIFT;
    let mapped = all(abs(next.position.xz) < vec2f(params.reach));
    if mapped && next.position.y < ground - LIFT && params.ground == DIES {
        next.life = 0.0;
    }
    let lands = mapped && next.position.y <= ground;
    let stays = me.resting != 0u && (!mapped || me.position.y < ground + LIFT);
    if params.ground == RESTS && (lands || stays) {
        let from_below = next.velocity.y > 0.0 && me.resting == 0u;
        next.position = select(next.position, me.position, stays);
        next.position.y = select(next.position.y, ground, mapped);
        if !from_below {
            next.velocity = vec3f();
            next.turn = me.turn;
            next.resting = 1u;
        }
    }
    return next;
}

// The weight of each of up to four evenly spaced keys, at a share of the life.
fn key_weights(keys: f32, share: f32) -> vec4f {
    return max(1.0 - abs(vec4f(0.0, 1.0, 2.0, 3.0) - share * (keys - 1.0)), vec4f());
}

fn look(me: Instance, usual: Look) -> Look {
    var out = usual;
    let share = saturate(me.age / max(me.life, 1e-9));
    let whim = three(me.seed, 10u);
    let size = dot(params.size, key_weights(params.keys.x, share)) * (1.0 + params.variation * (2.0 * whim.x - 1.0));
    let color = mat4x3f(params.color0, params.color1, params.color2, params.color3) * key_weights(params.keys.y, share);
    var opacity = dot(params.opacity, key_weights(params.keys.z, share));
    // Those that wrap fade toward the faces of the area, so that none is seen to jump.
    let wraps = vec3f(params.wrap) * params.area > vec3f();
    let inside = select(vec3f(1.0), saturate(5.0 - 10.0 * abs(me.position) / params.area), wraps);
    opacity *= inside.x * inside.y * inside.z;

    out.size = select(0.0, size, me.age < me.life);
    out.color = vec4f(color * (1.0 - 0.5 * params.variation * whim.y), opacity);
    out.glow = params.glow;
    if params.spin > 0.0 {
        let yaw = 2.0 * PI * whim.z + 0.4 * radians(me.turn);
        out.roll = 360.0 * whim.y + me.turn;
        out.heading = vec3f(cos(yaw), select(sin(radians(0.7 * me.turn) + 9.0 * whim.x), 0.2, me.resting != 0u), sin(yaw));
    }
    return out;
}
