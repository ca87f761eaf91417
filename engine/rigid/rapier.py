"""Every call to Rapier. It computes in 32 bits, so its coordinates are counted from a nearby origin."""

from collections.abc import Iterable, Iterator
from itertools import compress
from typing import Any

import numpy as np
import pylinalg as la
from numpy.typing import NDArray

from tussock.engine.colliders.component import Collider
from tussock.engine.edits.lattice import Ints
from tussock.engine.errors import Error
from tussock.engine.extras import PHYSICS
from tussock.engine.planet.vertical import Vertical
from tussock.engine.rigid.component import Collided
from tussock.engine.shapes import Box, Capsule, Floats, Sphere

GRAVITY = 9.81
POSITION, ROTATION = slice(3), slice(3, 7)
"""The columns of a pose."""
_ISOMETRY = np.dtype([("header", "V8"), ("rotation", "<f4", 4), ("position", "<f4", 3)])
"""A pose as Rapier serialises it. That is read three times as fast as its attributes."""
_LEAST_HIT = 0.5
"""Metres a second. A contact that changes a body's speed by less in a step sends no event."""


class Rapier:
    """A `rapier3d.PhysicsWorld`, with a body for each entity that has a Collider."""

    def __init__(self, step: float, vertical: Vertical) -> None:
        PHYSICS.require("world.physics")
        import rapier3d

        self._api: Any = rapier3d
        self._vertical = vertical
        self.world: Any = self._api.PhysicsWorld(gravity=(0, 0 if vertical.is_planet else -GRAVITY, 0))
        self.world.integration_parameters.dt = self._step = step
        # With one, a fast ball loses the rest of its step at each edge that it rolls over.
        self.world.integration_parameters.max_ccd_substeps = 4
        self.world.event_handler = self._events = self._api.ChannelEventCollector()
        self.origin: Floats = np.zeros(3)
        self.handles: dict[int, Any] = {}
        self._bodies: dict[int, Any] = {}
        self._reported: dict[int, list[float]] = {}
        self._materials: dict[int, tuple[float, float, float]] = {}
        self._pressed: set[tuple[int, int | None]] = set()

    def step(self) -> None:
        """Rapier's gravity has one direction, so on a planet each body's weight is a force for one step."""
        weights = self._weights() if self._vertical.is_planet else []
        for body, weight in weights:
            body.add_force(tuple(weight.tolist()), False)
        self.world.step()
        # Resetting the forces would take the game's own away too.
        for body, weight in weights:
            body.add_force(tuple((-weight).tolist()), False)

    def _weights(self) -> list[tuple[Any, Floats]]:
        bodies = [body for _, body in self.world.rigid_bodies if body.is_dynamic and not body.is_sleeping]
        places = np.array([tuple(body.center_of_mass) for body in bodies]).reshape(-1, 3) + self.origin
        sizes = np.array([GRAVITY * body.mass * body.gravity_scale for body in bodies])
        return list(zip(bodies, -sizes[:, None] * self._vertical.up(places), strict=True))

    def add(self, entity: int, collider: Collider, pose: Floats, dynamic: bool) -> None:
        api = self._api
        body = (
            api.RigidBody.dynamic().ccd_enabled(True) if dynamic else api.RigidBody.kinematic_position_based()
        )
        shape = self._shape(collider, dynamic).user_data(entity)
        if dynamic:
            shape = shape.active_events(api.ActiveEvents.CONTACT_FORCE_EVENTS)
            shape = shape.restitution_combine_rule(api.CoefficientCombineRule.MAX)
            shape = shape.friction_combine_rule(api.CoefficientCombineRule.MIN)
        self.handles[entity] = self.world.add_body(body.user_data(entity), [shape.friction(100)])
        self._bodies[entity] = self.world.rigid_bodies[self.handles[entity]]
        self.place(entity, pose)

    def remove(self, entity: int) -> None:
        for table in (self._bodies, self._reported, self._materials):
            table.pop(entity, None)
        self.world.remove_body(self.handles.pop(entity))

    def place(self, entity: int, pose: Floats, *, sweep: bool = False) -> None:
        """With `sweep`, a platform moves there over the next step, and carries what lies on it."""
        body, isometry = self._bodies[entity], self._pose(pose[POSITION], pose[ROTATION])
        if sweep and body.is_kinematic:
            body.set_next_kinematic_position(isometry)
        else:
            body.position = isometry
        body.wake_up()

    def motion_of(self, entity: int) -> tuple[Floats, Floats, bool]:
        """A body's velocity and spin, and whether it sleeps."""
        body = self._bodies[entity]
        self._reported[entity] = motion = [*body.linvel.to_tuple(), *body.angvel.to_tuple()]
        return np.array(motion[:3]), np.array(motion[3:]), body.is_sleeping

    def set_motion(self, entity: int, velocity: list[float], spin: list[float]) -> None:
        """Does nothing if these are what `motion_of` gave, so that reading them wakes no body."""
        if self._reported.pop(entity, None) != velocity + spin:
            body = self._bodies[entity]
            body.linvel, body.angvel = tuple(velocity), tuple(spin)
            body.wake_up()

    def set_material(self, entity: int, mass: float, friction: float, bounce: float) -> None:
        if self._materials.get(entity) != (mass, friction, bounce):
            body = self._bodies[entity]
            shape = self.world.colliders[body.colliders[0]]
            shape.mass, shape.friction, shape.restitution = self._materials[entity] = mass, friction, bounce
            shape.contact_force_event_threshold = mass * _LEAST_HIT / self._step
            body.recompute_mass_properties_from_colliders(self.world.colliders)
            body.wake_up()

    def enable(self, entity: int, enabled: bool) -> None:
        self._bodies[entity].is_enabled = enabled
        self._bodies[entity].wake_up()

    def add_ground(self, corner: Floats, vertices: Floats, triangles: Ints) -> Any:
        mesh = self._mesh(vertices, triangles, self._api.TriMeshFlags.FIX_INTERNAL_EDGES).friction(100)
        return self.world.add_collider(mesh.translation(tuple((corner - self.origin).tolist())))

    def add_obstacle(self, centre: Floats, halves: Floats, radius: Floats, axes: Floats) -> Any:
        """A box, or else a capsule along its own y, which may be as short as a ball."""
        build = self._api.Collider
        shape = build.capsule_y(halves[1], radius[0]) if radius[0] else build.cuboid(*halves.tolist())
        pose = self._pose(centre, la.quat_from_mat(axes.reshape(3, 3), dtype=float))
        return self.world.add_collider(shape.friction(100).position(pose))

    def remove_fixed(self, handle: Any) -> None:
        self.world.remove_collider(handle)

    @property
    def all_asleep(self) -> bool:
        """Whether the dynamic body of every entity is asleep."""
        return all(self._bodies[entity].is_sleeping for entity in self._materials)

    def awake_poses(self, entities: Iterable[int]) -> tuple[NDArray[np.bool_], Floats]:
        """Which of these entities' bodies are awake, and the poses of the awake ones."""
        bodies = [*map(self._bodies.__getitem__, entities)]
        awake = [not body.is_sleeping for body in bodies]
        raw = b"".join([body.position.to_bytes() for body in compress(bodies, awake)])
        stored = np.frombuffer(raw, _ISOMETRY)
        return np.array(awake, bool), np.hstack([stored["position"] + self.origin, stored["rotation"]])

    def collisions(self) -> Iterator[Collided]:
        """The hard contacts of the last step that were not hard in the step before."""
        before, self._pressed, colliders = self._pressed, set(), self.world.colliders
        for event in self._events.drain_contact_force_events():
            one, two = colliders[event.collider1].user_data, colliders[event.collider2].user_data
            if not one or not self._bodies[one].is_dynamic:
                one, two = two, one
            parties = one, two or None
            if parties not in before and parties not in self._pressed:
                point = self._point(event.collider1, event.collider2)
                yield Collided(*parties, point, event.total_force_magnitude * self._step)
            self._pressed.add(parties)

    def drop_collisions(self) -> None:
        self._events.clear()
        self._pressed.clear()

    def _pose(self, position: Floats, rotation: Floats) -> Any:
        x, y, z, w = rotation.tolist()
        turn = self._api.Rotation3.from_quaternion(w, x, y, z)
        return self._api.Isometry3(tuple((position - self.origin).tolist()), turn)

    def _point(self, one: Any, two: Any) -> tuple[float, ...]:
        pair = self.world.narrow_phase.contact_pair(one, two)
        contact, pose = pair.find_deepest_contact(), self.world.colliders[pair.collider1].position
        point = pose.transform_point(contact.local_p1) if contact else pose.translation
        return tuple((self.origin + tuple(point)).tolist())

    def _shape(self, collider: Collider, dynamic: bool) -> Any:
        shape: Any = collider.shape
        build = self._api.Collider
        if isinstance(shape, Sphere):
            return build.ball(shape.radius).translation(tuple(shape.centre))
        if isinstance(shape, Box):
            box = build.cuboid(*np.divide(shape.size, 2).tolist()).translation(tuple(shape.centre))
            if shape.rotation is None:
                return box
            axis, angle = la.quat_to_axis_angle(shape.rotation, dtype=float)
            return box.rotation(tuple(np.nan_to_num(axis * angle).tolist()))
        if isinstance(shape, Capsule):
            return build.capsule_from_endpoints(tuple(shape.start), tuple(shape.end), shape.radius)
        if not dynamic:
            return self._mesh(shape.positions, shape.indices, None)
        if np.linalg.matrix_rank(shape.positions - shape.positions[0], tol=1e-5) < 3:
            raise Error("RigidBody: its Collider's mesh is flat, so it has no volume. Use a thin Box.")
        return build.convex_hull(np.array(shape.positions, np.float32))

    def _mesh(self, vertices: Floats, triangles: Ints, flags: Any) -> Any:
        return self._api.Collider.trimesh(vertices.astype(np.float32), triangles.astype(np.uint32), flags)
