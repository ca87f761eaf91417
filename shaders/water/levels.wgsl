// The second half of a step: each span takes in what it was sent, and works out its head.
// systems/water/spans.py explains the units. Whole numbers alone are used, so every GPU agrees.

#include Vessel
#include WaterState

var<storage> vessels: array<Vessel>;
var<storage, read_write> waters: array<WaterState>;
var<storage, read_write> gains: array<i32>;

// A full span holds a little too much while its pressure builds. This is how many steps that takes.
const PRESSURE_STEPS = 64;
// An excess of under a thousandth of a voxel is let be, so that the pressure can come to rest.
const SLACK = 512;
const MOST_PRESSURE = 1024 * i32(UNIT);
const MOST_EXCESS = i32(TALLEST / STIFFNESS);

fn level_of(vessel: Vessel, volume: i32) -> i32 {
    let walled = min(volume, vessel.walled);
    return walled * i32(WHOLE_AREA) / vessel.area + volume - walled;
}

@compute @workgroup_size(64)
fn main(@builtin(global_invocation_id) id: vec3u) {
    let vessel = vessels[id.x];
    var water = waters[id.x];
    let gain = gains[id.x];
    gains[id.x] = 0;
    if vessel.held != 0 {
        return;
    }
    water.volume += gain;

    // A spring stops when it is under the most pressure, and a drain when the water is below it.
    let owed = water.carry + vessel.inflow;
    let room = select(i32(TALLEST) - water.volume, 0, water.pressure == MOST_PRESSURE);
    let poured = clamp(owed >> 8u, min(vessel.below_drain - water.volume, 0), max(room, 0));
    water.volume += poured;
    water.carry = select(0, owed & 255, poured == owed >> 8u);

    if water.falling > 0 {
        water.speed += i32(GRAVITY);
        water.gap -= water.speed;
        if water.gap <= water.volume {
            water.volume += water.falling;
            water.falling = 0;
            water.gap = 0;
            water.speed = 0;
        }
    }

    // The pressure rises for as long as there is an excess, so water at rest is not compressed.
    let squeeze = i32(STIFFNESS) * clamp(water.volume - vessel.capacity, -MOST_EXCESS, MOST_EXCESS);
    water.pressure = clamp(water.pressure + (squeeze - clamp(squeeze, -SLACK, SLACK)) / PRESSURE_STEPS, 0, MOST_PRESSURE);
    // A span that has run half empty is under no pressure, however high that was.
    water.pressure >>= u32(water.volume < vessel.capacity / 2);
    water.head = max(level_of(vessel, min(water.volume, vessel.capacity)), vessel.height + water.pressure + squeeze);
    waters[id.x] = water;
}
