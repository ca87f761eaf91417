// Scratch words, one for each vertex and triangle of a batch's ground. Meshing uses them first, and then the geoshaders' sort.

var scratch: texture_storage_2d<r32uint, read_write>;

fn scratch_at(index: u32) -> u32 {
    return textureLoad(scratch, vec2u(index % SCRATCH_WIDTH, index / SCRATCH_WIDTH)).x;
}

fn put_scratch(index: u32, word: u32) {
    textureStore(scratch, vec2u(index % SCRATCH_WIDTH, index / SCRATCH_WIDTH), vec4u(word));
}
