// The Flock's `update` hook (boids). Each rule gives an acceleration.

// A longer step would overshoot, so after one the birds lose time instead.
const LONGEST_STEP = 0.1;
// At a weight of 1, in metres a second squared for each metre a second of cruising speed.
const SEPARATION = 2.0;
const COHESION = 0.8;
const CLIMBING = 4.0;
// Rates per second, at a weight of 1.
const ALIGNMENT = 1.2;
const LEVELLING = 0.7;
// The pull at `roam` from the target, as a multiple of the pull that would hold a bird in a circle there.
const SEEKING = 5.0;
const SECONDS_AHEAD = 1.5;
const SKY = 1e5;

fn among_neighbours(me: Instance) -> vec3f {
    var apart = vec3f();
    var velocities = vec3f();
    var offsets = vec3f();
    var met = 0.0;
    var near = neighbours();
    while next_neighbour(&near) {
        let away = length(near.offset);
        apart -= near.offset / max(away, 1e-4) * max(1.0 - away / (0.5 * params.radius), 0.0);
        velocities += near.other.velocity - me.velocity;
        offsets += near.offset;
        met += 1.0;
    }
    let together = params.alignment * ALIGNMENT * velocities
        + params.cohesion * COHESION * params.speed * offsets / params.radius;
    return params.separation * SEPARATION * params.speed * apart + together / max(met, 1.0);
}

// The quicker a bird, the higher it aims, which keeps the flock from settling into a sheet.
fn toward_target(me: Instance) -> vec3f {
    let offset = params.goal + vec3f(0.0, 1.5 * (me.pace - 1.0) * params.roam, 0.0) - me.position;
    let away = max(length(offset), 1e-4);
    let strayed = min(away / params.roam, 1.5);
    return params.seeking * SEEKING * params.speed * params.speed / params.roam * strayed * strayed * offset / away;
}

fn ground_under(position: vec3f) -> f32 {
    return ground_height(vec3f(position.x, SKY, position.z));
}

fn update(before: Instance, whole_dt: f32) -> Instance {
    let dt = min(whole_dt, LONGEST_STEP);
    var me = before;
    me.position -= moved();

    let ground = max(ground_under(me.position), ground_under(me.position + SECONDS_AHEAD * me.velocity));
    let too_low = saturate(1.0 - (me.position.y - ground) / params.clearance);
    var push = among_neighbours(me) + toward_target(me);
    push.y += CLIMBING * params.speed * too_low - LEVELLING * me.velocity.y;

    // Two sines of unrelated periods make a smooth noise, at a pace of the bird's own.
    me.mood = (me.mood + me.pace * dt) % 100.0;
    let noise = 0.6 * sin(2.0 * PI * 0.13 * me.mood) + 0.4 * sin(2.0 * PI * 0.31 * me.mood);
    let steered = me.velocity + push * dt;
    let heading = select(vec3f(0.0, 0.0, 1.0), normalize(steered), length(steered) > 1e-6);
    me.velocity = heading * params.speed * (1.0 + params.variation * noise);
    me.position += me.velocity * dt;
    me.position.y = max(me.position.y, ground_under(me.position) + 0.1 * params.clearance);

    let leftward = dot(push, vec3f(heading.z, 0.0, -heading.x));
    me.roll = mix(me.roll, -degrees(atan(leftward / 12.0)), 1.0 - exp(-4.0 * dt));
    me.phase = fract(me.phase + params.flap * me.pace * (1.0 + 0.6 * heading.y) * dt);
    return me;
}
