// `Instance` has the fields of the dtype. Positions are metres from the entity's Transform.

fn update(before: Instance, dt: f32) -> Instance {
    var me = before;
    me.phase = fract(me.phase + params.blink * dt);
    let angle = 0.4 * time() + f32(index());
    me.position += dt * vec3f(cos(angle), 0.0, sin(angle));
    me.position.y = ground_height(me.position) + 0.5 + 1.5 * random(index(), 0u);
    return me;
}

fn look(me: Instance, usual: Look) -> Look {
    var firefly = usual;
    firefly.color.a = sin(PI * me.phase);
    firefly.glow = 1.0;
    return firefly;
}
