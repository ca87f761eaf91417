"""Rapier's own vehicle controller drives a rigid body. W and S drive, and A and D steer."""

import esper
import pygfx as gfx
import pylinalg as la

import tussock as tk

SIZE, RADIUS = (1.6, 0.4, 3.0), 0.45


class Drive(esper.Processor):
    def __init__(self, world: tk.World, cart: int, mesh: gfx.Mesh) -> None:
        import rapier3d  # It is optional. Without it, RigidBody has already said how to install it.

        self.world, self.cart, self.wheels = world, world.physics.handle(cart), []
        self.others = rapier3d.QueryFilter(exclude_rigid_body=self.cart)
        self.vehicle = rapier3d.DynamicRayCastVehicleController(self.cart)
        tyre = gfx.cylinder_geometry(RADIUS, RADIUS, 0.25, radial_segments=12)
        springs = rapier3d.WheelTuning(40, 3, 4, friction_slip=2)
        for x, z in (-0.95, -1.1), (0.95, -1.1), (-0.95, 1.1), (0.95, 1.1):
            self.vehicle.add_wheel((x, 0, z), (0, -1, 0), (1, 0, 0), 0.45, RADIUS, springs)
            self.wheels.append(gfx.Mesh(tyre, gfx.MeshPhongMaterial(color="#33302c", flat_shading=True)))
            self.wheels[-1].local.position = x, 0, z
        mesh.add(*self.wheels)

    def process(self, dt: float) -> None:
        keys, rapier = self.world.input, self.world.physics.rapier
        throttle = keys.held("w") - keys.held("s")
        for index, (mesh, wheel) in enumerate(zip(self.wheels, self.vehicle.wheels(), strict=True)):
            self.vehicle.apply_engine_force(index, 500 * throttle)
            self.vehicle.set_brake(index, 0 if throttle else 6)
            self.vehicle.set_steering(index, 0.4 * (keys.held("a") - keys.held("d")) * (index < 2))
            mesh.local.y = -wheel.raycast_info.suspension_length
            mesh.local.rotation = la.quat_from_euler((wheel.rotation, 1.571 + wheel.steering), order="zy")
        rapier.wake_up(self.cart)
        rapier.update_query_pipeline()
        sets = rapier.rigid_bodies, rapier.colliders, rapier.query_pipeline
        self.vehicle.update_vehicle(dt, *sets, self.others)


def main() -> None:
    with tk.World() as world:
        x, _, z = world.camera.world.position
        mesh = gfx.Mesh(gfx.box_geometry(*SIZE), gfx.MeshPhongMaterial(color="#e8552b"))
        mesh.cast_shadow = True
        place = tk.Transform((x, world.terrain.height(x, z) + 1.5, z), mesh)
        solid = tk.Collider(tk.Box((0, 0, 0), SIZE))
        cart = esper.create_entity(place, solid, tk.RigidBody(mass=300), tk.Trampler(2))

        world.camera.look_at(world.camera.world.position + (0, -0.3, -1))
        world.add_system(Drive(world, cart, mesh), "fixed_update", before=tk.MoveRigidBodies)
        world.add_system(follow := tk.Follow(world, cart, distance=8))
        follow.process(0)
        world.run()


if __name__ == "__main__":
    main()
