"""The water's compute passes beside numpy, on random caves."""

import numpy as np
import pytest
from worlds import small

from benchmarks import water_reference
from tussock.engine.edits.lattice import connected
from tussock.systems.water.flow_pass import FlowPass
from tussock.systems.water.patch import WaterPatch
from tussock.systems.water.spans import SKY, SPAN, UNIT, height_of, update_heads, volume_below


def caves(random, side=13):
    """Columns of up to three spans, some empty, some full, and some with water in the air."""
    rows = []
    for x, z in np.ndindex(side, side):
        ends = np.sort(random.choice(24, 2 * random.integers(1, 4) - 1, replace=False) - 12) * UNIT // 2
        rows += [(x - 5, z - 5, *pair) for pair in np.append(ends, SKY).reshape(-1, 2)]
    spans = np.zeros(len(rows), SPAN)
    spans["x"], spans["z"], spans["floor"], spans["roof"] = np.transpose(rows)
    spans["area"] = random.integers(4, 40, len(rows))
    spans["brim"] = np.minimum(random.integers(0, 3 * UNIT, len(rows)), height_of(spans))
    spans["volume"] = volume_below(spans, random.integers(-3 * UNIT, 5 * UNIT, len(rows)))
    aloft = (spans["roof"] == SKY) & (random.random(len(rows)) < 0.2)
    spans["falling"], spans["gap"] = aloft * random.integers(1, 40 * UNIT, len(rows)), aloft * 9 * UNIT
    update_heads(spans)
    return spans


@pytest.fixture(scope="module", params=[1.0, 0.25])
def stepping(request):
    with small(water="flowing", voxel_size=request.param, view_distance=8) as world:
        yield world._app[FlowPass], request.param


@pytest.mark.parametrize("seed", range(4))
def test_the_shaders_agree_with_numpy_to_the_bit(stepping, seed):
    (flow_pass, voxel), random = stepping, np.random.default_rng(seed)
    spans = caves(random)
    spans["held"] = (random.random(len(spans)) < 0.02) & (spans["falling"] == 0)
    patch = WaterPatch(spans)
    patch.vessels["inflow"] = random.integers(-(2**22), 2**22, len(spans)) * (random.random(len(spans)) < 0.1)
    for steps in (1, 7, 32, 32):
        expected = water_reference.step(patch, steps, voxel)
        flow_pass.start(patch, steps)
        waters, flows = flow_pass.finish(wait=True)
        assert (waters == expected[0]).all() and (flows == expected[1]).all() and flows["moved"].any()
        patch.take(waters, flows)


@pytest.mark.parametrize("seed", range(4))
def test_any_closed_cave_keeps_its_water_and_comes_to_rest(stepping, seed):
    patch = WaterPatch(caves(np.random.default_rng(seed), 8))
    total = int(patch.spans["volume"].sum() + patch.spans["falling"].sum())
    for _ in range(150):
        stepping[0].start(patch, 32)
        moving = patch.take(*stepping[0].finish(wait=True)).any()
        assert patch.spans["volume"].sum() + patch.spans["falling"].sum() == total
        assert patch.spans["volume"].min() >= 0
        if not moving:
            break
    assert not moving


def test_connected_spans_get_one_label():
    from scipy.sparse import coo_array, csgraph

    a, b = np.random.default_rng(0).integers(0, 500, (2, 400))
    theirs = csgraph.connected_components(coo_array((a * 0 + 1, (a, b)), (500, 500)), directed=False)[1]
    assert (np.unique(connected(500, a, b), return_inverse=True)[1] == theirs).all()
