// Finds where each word of `visible_bits` starts in the list of shown instances, and sizes the draw. One workgroup.
// The list keeps the instances' order, so that those that overlap blend alike in every frame.

var<storage> visible_bits: array<u32>;
var<storage, read_write> starts: array<u32>;
var<storage, read_write> draw_sizes: array<u32>;
// The workgroups of a pass with a thread for each shown instance, and in w their number.
var<storage, read_write> shown_groups: vec4u;
var<storage, read_write> drawn: atomic<u32>;

const THREADS = 256u;

var<workgroup> totals: array<u32, THREADS>;

@compute @workgroup_size(THREADS)
fn main(@builtin(local_invocation_index) thread: u32) {
    let words = arrayLength(&visible_bits);
    let share = (words + THREADS - 1u) / THREADS;
    let end = min((thread + 1u) * share, words);
    var total = 0u;
    for (var word = thread * share; word < end; word++) {
        total += countOneBits(visible_bits[word]);
    }
    totals[thread] = total;
    workgroupBarrier();

    var start = 0u;
    for (var earlier = 0u; earlier < thread; earlier++) {
        start += totals[earlier];
    }
    for (var word = thread * share; word < end; word++) {
        starts[word] = start;
        start += countOneBits(visible_bits[word]);
    }
    if thread == THREADS - 1u {
        draw_sizes[0] = select(start * CORNERS, CORNERS, INDEXED);
        draw_sizes[1] = select(1u, start, INDEXED);
        shown_groups = vec4u((start + 63u) / 64u, 1u, 1u, start);
        atomicAdd(&drawn, start * (CORNERS / 3u));
    }
}
