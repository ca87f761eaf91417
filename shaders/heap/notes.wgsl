// Scratch words, VERTICES_PER_PAGE for each page of a batch's ground. Meshing and then growth use them in turn.

var notes: texture_storage_2d<r32uint, read_write>;

fn note_at(index: u32) -> u32 {
    return textureLoad(notes, vec2u(index % NOTES_A_ROW, index / NOTES_A_ROW)).x;
}

fn put_note(index: u32, note: u32) {
    textureStore(notes, vec2u(index % NOTES_A_ROW, index / NOTES_A_ROW), vec4u(note));
}
