// The first half of a step: each pipe moves water from one span to the other. This is the method of virtual
// pipes. A difference of heads speeds the flow up, and friction slows it.

#include Pipe
#include PipeFlow
#include WaterState

var<storage> pipes: array<Pipe>;
var<storage, read_write> flows: array<PipeFlow>;
var<storage> waters: array<WaterState>;
var<storage, read_write> gains: array<atomic<i32>>;

// Steps in which friction takes most of the momentum. Water less than half a voxel deep loses it sooner.
const FRICTION_STEPS = 28;
// Heads this close count as level, which is what lets water come to a complete rest. Under pressure they move
// in larger steps.
const LEVEL = 8;
const PRESSED_LEVEL = 48;
const TRICKLE = 3 * 256;
// Shallower water clings to the ground, so that a spill on a plain ends as a puddle.
const PUDDLE = i32(UNIT) / 32;
// These two keep the products within 32 bits.
const STEEPEST = 4 * i32(UNIT);
const DEEPEST = 8 * i32(UNIT);

// The most that may leave a span in a step. Deep water runs faster, up to a quarter of a voxel a step.
fn most_from(depth: i32, volume: i32, share: i32) -> i32 {
    let speed = min(i32(SHALLOW_SPEED) + depth / 2560, 64);
    return min(depth * speed / 256, volume / share);
}

@compute @workgroup_size(64)
fn main(@builtin(global_invocation_id) id: vec3u) {
    let pipe = pipes[id.x];
    let over = vec2i(waters[pipe.a].head, waters[pipe.b].head) - pipe.sills;
    let depths = clamp(over, vec2i(), vec2i(min(pipe.opening, DEEPEST)));
    let depth = max(depths.x, depths.y);
    if depth == 0 {
        flows[id.x] = PipeFlow();
        return;
    }
    let difference = clamp(over.x - over.y, -STEEPEST, STEEPEST);
    let is_pressed = (waters[pipe.a].pressure | waters[pipe.b].pressure) != 0;
    let highest = max(over.x, over.y);
    let cling = max(PUDDLE - highest, 0) + max(4 * PUDDLE - highest, 0) / 32;
    let resistance = select(LEVEL, PRESSED_LEVEL, is_pressed) + cling;
    let drop = sign(difference) * max(abs(difference) - resistance, 0);

    // In 4,096ths. Any more than `stable` would make waves that grow.
    let stable = select(pipe.conductance, min(pipe.conductance, i32(CONDUCTANCE / STIFFNESS)), is_pressed);
    let conductance = min(((depth + i32(UNIT) / 4) / 256) * i32(GRAVITY) / 2048, stable);

    let forth = most_from(depths.x, waters[pipe.a].volume, pipe.share);
    let back = most_from(depths.y, waters[pipe.b].volume, pipe.share);
    var momentum = flows[id.x].momentum;
    // A trickle that nothing drives stops dead, or the last few units would slosh for ever.
    momentum = select(momentum, 0, (abs(momentum) < TRICKLE) & (sign(momentum) != sign(drop)));
    let friction_steps = clamp(depth / i32(UNIT / 64u), 2, FRICTION_STEPS);
    momentum = clamp(momentum - momentum / friction_steps + conductance * drop / 16, -256 * back, 256 * forth);
    // The second term smooths ripples that are a few voxels long.
    let moved = clamp(momentum / 256 + stable * drop / 8192, -back, forth);
    flows[id.x] = PipeFlow(momentum, moved);
    if moved != 0 {
        atomicSub(&gains[pipe.a], moved);
        atomicAdd(&gains[pipe.b], moved);
    }
}
