"""Particles and flocks. Only their update is timed: they stand behind the camera, so none is drawn."""

import esper
import numpy as np

import tussock as tk
from benchmarks.harness import Options, Row, Rows, app_of, bare, milliseconds
from tussock.engine.gpu.resources import Resources

_MILLION = 1_000_000
_BEHIND = 0, 300, 3000
_BOUNCE = """
fn update(before: Instance, dt: f32) -> Instance {
    var me = before;
    me.velocity.y -= 9.81 * dt;
    me.position += me.velocity * dt;
    me.velocity.y = select(me.velocity.y, abs(me.velocity.y), me.position.y < 0.0);
    return me;
}"""


def _alone_with(*components: object) -> tk.World:
    world = bare((16, 16), terrain=tk.Heightmap(np.zeros((2, 2))), view_distance=16)
    world.camera.look_at(world.camera.local.position + (0, 0, -1))
    esper.create_entity(tk.Transform(_BEHIND), *components)
    world.settle()
    return world


def _particles() -> Rows:
    position, velocity = np.random.default_rng(0).uniform(0, 10, (2, _MILLION, 3)).astype(np.float32)
    state = np.zeros(_MILLION, [("position", "f4", 3), ("velocity", "f4", 3)])
    state["position"], state["velocity"] = position, velocity
    with (
        _alone_with(tk.Instances(state, _BOUNCE)) as many,
        _alone_with(tk.Instances(state[:100], _BOUNCE)) as few,
    ):
        resources = app_of(many)[Resources]
        buffer = resources.buffer("uploaded", position.nbytes)

        def with_numpy() -> None:
            velocity[:, 1] -= 9.81 / 60
            position[:] += velocity * np.float32(1 / 60)
            np.abs(velocity[:, 1], out=velocity[:, 1], where=position[:, 1] < 0)
            resources.write(buffer, position)
            few.step()

        own, theirs = milliseconds(many.step, with_numpy)
        yield Row(
            "A frame with a million particles", own, "ms", "numpy and an upload", theirs, target=(">=", 1)
        )
        own, theirs = milliseconds(many.step, few.step, rounds=30, python_only=True)
        yield Row("Python's share of it", own, "ms", "100 particles", theirs, own / theirs)


def run(options: Options) -> Rows:
    yield from _particles()
    # A flock starts at the same density whatever its size.
    with _alone_with(tk.Flock(5000)) as small, _alone_with(tk.Flock(50_000)) as large:
        few, many = milliseconds(small.step, large.step)
    yield Row("A frame with 50,000 birds", many, "ms", "5,000", few, many / few)
