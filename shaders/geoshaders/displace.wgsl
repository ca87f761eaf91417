// Stands in for the hook of a Tessellate that has a height map alone.

fn displace(position: vec3f, normal: vec3f, height: f32) -> f32 {
    return height;
}
