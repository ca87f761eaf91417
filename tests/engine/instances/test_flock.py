"""The Flock, against a brute-force step and by how it behaves."""

import esper
import numpy as np
import pytest

import tussock as tk

GROUND = 0.5


@pytest.fixture
def world(undrawn_world):
    return undrawn_world


def norm(vectors):
    return np.linalg.norm(vectors, axis=-1, keepdims=True)


def brute_force(birds, flock, radius, origin, dt):
    """Positions and velocities after one step over flat ground, from every pair of birds."""
    p, v = birds["position"].astype(float), birds["velocity"].astype(float)
    offsets = p - p[:, None]
    away = norm(offsets)
    near = (away < radius) & ~np.eye(len(p), dtype=bool)[..., None]
    met = np.maximum(near.sum(axis=1), 1)
    apart = -(near * offsets / np.maximum(away, 1e-4) * np.maximum(1 - 2 * away / radius, 0)).sum(axis=1)
    goal = np.subtract(flock.target, origin) - p
    goal[:, 1] += 1.5 * (birds["pace"] - 1) * flock.roam
    strayed = np.minimum(norm(goal) / flock.roam, 1.5)
    push = flock.alignment * 1.2 * (near * (v - v[:, None])).sum(axis=1) / met + flock.speed * (
        flock.separation * 2.0 * apart
        + flock.cohesion * 0.8 * (near * offsets).sum(axis=1) / met / radius
        + flock.seeking * 5 * flock.speed / flock.roam * strayed**2 * goal / norm(goal)
    )
    ground = GROUND - origin[1]
    push[:, 1] += 4 * flock.speed * np.clip(1 - (p[:, 1] - ground) / flock.clearance, 0, 1) - 0.7 * v[:, 1]
    mood = 2 * np.pi * (birds["mood"] + birds["pace"] * dt)[:, None]
    speed = flock.speed * (1 + flock.variation * (0.6 * np.sin(0.13 * mood) + 0.4 * np.sin(0.31 * mood)))
    v = (v + push * dt) / norm(v + push * dt) * speed
    p = p + v * dt
    p[:, 1] = np.maximum(p[:, 1], ground + 0.1 * flock.clearance)
    return p, v


@pytest.mark.parametrize("count", [0, 1, 65, 600])
@pytest.mark.parametrize("origin", [(0, 6, 0), (1e7, 6, -1e7)])
def test_one_step_equals_brute_force(world, count, origin):
    weights = {"separation": 1.3, "alignment": 0.6, "cohesion": 1.7, "seeking": 0.8}
    flock = tk.Flock(count, target=np.add(origin, (30, 9, -4)), neighbour_radius=4, seed=count, **weights)
    esper.create_entity(tk.Transform(origin), flock)
    positions, velocities = brute_force(flock.read(), flock, 4, origin, 0.05)
    world.step(0.05)
    assert flock.read()["position"] == pytest.approx(positions, abs=1e-3)
    assert flock.read()["velocity"] == pytest.approx(velocities, abs=5e-3)


def test_they_cross_a_ridge_to_their_target_together(world):
    world.terrain.fill(tk.Capsule((500, 0, -35), (500, 0, 35), 22))
    flock = tk.Flock(80, target=(560, 10, 0))
    esper.create_entity(transform := tk.Transform((450, 10, 0)), flock)
    for _ in range(22):
        for _ in range(10):
            world.step(0.1)
        birds = flock.read()
        at = birds["position"] + transform.position
        assert (world.terrain.density(at) < 0).all()
    assert norm(at - flock.target).max() < 2 * flock.roam
    nearest = np.sort(norm(at - at[:, None])[..., 0], axis=1)[:, 1]
    assert 0.7 < np.median(nearest) < 4
    assert norm(birds["velocity"]).std() > 0.3 and birds["phase"].std() > 0.2


def test_moving_the_transform_does_not_carry_the_birds(world):
    esper.create_entity(transform := tk.Transform((0, 50, 0)), flock := tk.Flock(10))
    world.step()
    before = flock.read()["position"] + transform.position
    transform.position += (40, 0, 0)
    world.step(1e-4)
    assert flock.read()["position"] + transform.position == pytest.approx(before, abs=0.01)


@pytest.mark.parametrize(
    "options", [{"count": 10**7}, {"speed": 0}, {"target": (1, 2)}, {"neighbour_radius": "far"}]
)
def test_mistakes_name_their_place(options):
    with pytest.raises(tk.Error, match=f"Flock.{next(iter(options))}"):
        tk.Flock(**options)
