"""The water's step in numpy. The tests hold the shaders to it, bit for bit, and the benchmark races it."""

import numpy as np

from tussock.engine.edits.lattice import Ints
from tussock.engine.gpu.layout import Records
from tussock.systems.water.flow_pass import constants_for
from tussock.systems.water.patch import CONDUCTANCE, WaterPatch
from tussock.systems.water.spans import STATE, STIFFNESS, TALLEST, UNIT, WHOLE_AREA

Columns = dict[str, Ints]
_MOST_PRESSURE = 1024 * UNIT


def step(patch: WaterPatch, steps: int, voxel: float) -> tuple[Records, Records]:
    """The patch's `waters` and `flows` after so many steps."""
    water, flow, vessel, pipe = map(_columns, (patch.waters, patch.flows, patch.vessels, patch.openings))
    for _ in range(steps):
        _flow(water, flow, pipe, constants_for(voxel))
        count = len(patch.waters)
        gains = np.bincount(pipe["b"], flow["moved"], count) - np.bincount(pipe["a"], flow["moved"], count)
        new = _level(water, vessel, gains.astype(np.int32), constants_for(voxel)["GRAVITY"])
        water = {name: np.where(vessel["held"], water[name], new[name]) for name in STATE}
    waters, flows = patch.waters.copy(), patch.flows.copy()
    for records, columns in ((waters, water), (flows, flow)):
        for name, values in columns.items():
            records[name] = values
    return waters, flows


def _columns(records: Records) -> Columns:
    """In 64 bits, so that an overflow in a shader would show."""
    return {name: records[name].astype(np.int64) for name in records.dtype.names or ()}


def _toward_zero(values: Ints, divisor: Ints | int) -> Ints:
    return np.asarray(np.sign(values) * (np.abs(values) // divisor))


def _flow(water: Columns, flow: Columns, pipe: Columns, constants: dict[str, int]) -> None:
    ends = np.array([pipe["a"], pipe["b"]])
    over = water["head"][ends] - pipe["sills"].T
    depths = over.clip(0, np.minimum(pipe["opening"], 8 * UNIT))
    difference = (over[0] - over[1]).clip(-4 * UNIT, 4 * UNIT)
    pressed, highest = water["pressure"][ends].any(axis=0), over.max(axis=0)
    resistance = np.where(pressed, 48, 8) + np.maximum(UNIT // 32 - highest, 0)
    resistance += np.maximum(UNIT // 8 - highest, 0) // 32
    drop = difference - difference.clip(-resistance, resistance)
    stable = np.minimum(pipe["conductance"], np.where(pressed, CONDUCTANCE // STIFFNESS, CONDUCTANCE))
    conductance = np.minimum((depths.max(axis=0) + UNIT // 4) // 256 * constants["GRAVITY"] // 2048, stable)
    speeds = np.minimum(constants["SHALLOW_SPEED"] + depths // 2560, 64)
    forth, back = np.minimum(depths * speeds // 256, water["volume"][ends] // pipe["share"])
    momentum = flow["momentum"] * ((np.abs(flow["momentum"]) >= 768) | (flow["momentum"] * drop > 0))
    momentum += -_toward_zero(momentum, (depths.max(axis=0) // 1024).clip(2, 28)) + _toward_zero(
        conductance * drop, 16
    )
    flow["momentum"] = momentum.clip(-256 * back, 256 * forth)
    flow["moved"] = (_toward_zero(flow["momentum"], 256) + _toward_zero(stable * drop, 8192)).clip(
        -back, forth
    )


def _level(water: Columns, vessel: Columns, gains: Ints, gravity: int) -> Columns:
    volume = water["volume"] + gains
    owed, carry = np.divmod(water["carry"] + vessel["inflow"], 256)
    room = np.maximum(TALLEST - volume, 0) * (water["pressure"] < _MOST_PRESSURE)
    poured = owed.clip(np.minimum(vessel["below_drain"] - volume, 0), room)
    volume += poured

    speed = water["speed"] + gravity * (water["falling"] > 0)
    gap = water["gap"] - speed
    aloft = (water["falling"] > 0) & (gap > volume)
    volume += water["falling"] * ~aloft

    capacity = vessel["capacity"]
    squeeze = (STIFFNESS * (volume - capacity)).clip(-TALLEST, TALLEST)
    pressure = (water["pressure"] + _toward_zero(squeeze - squeeze.clip(-512, 512), 64)).clip(
        0, _MOST_PRESSURE
    )
    pressure = np.where(volume < capacity // 2, pressure // 2, pressure)
    walled = np.minimum(np.minimum(volume, capacity), vessel["walled"])
    level = walled * WHOLE_AREA // vessel["area"] + np.minimum(volume, capacity) - walled
    return {
        "volume": volume,
        "head": np.maximum(level, vessel["height"] + pressure + squeeze),
        "pressure": pressure,
        "falling": water["falling"] * aloft,
        "gap": gap * aloft,
        "speed": speed * aloft,
        "carry": carry * (poured == owed),
    }
