// The source for a user's `density(p)`.

#include user

fn source_column(xz: vec2i) -> Column {
    return wild_column(xz, 0.0, 0.0, -UNBOUNDED, UNBOUNDED);
}

fn source_density(at: vec3i, column: Column) -> f32 {
    return user_density(vec3f(at) * terrain.voxel);
}
