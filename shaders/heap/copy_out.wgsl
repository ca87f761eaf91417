// Copies the pages of some owners and kinds side by side, to be read back. One thread a page.
// The `job` of each copy is the page that it came from.

#include Page

const PAGE_VECTORS = PAGE_BYTES / 16u;

var<storage> pages: array<Page>;
var<storage> heap: array<vec4u>;
// A 1 for each kind that is wanted, and then for each owner.
var<storage> wanted: array<u32>;
var<storage, read_write> copy_count: atomic<u32>;
var<storage, read_write> copied_pages: array<Page>;
var<storage, read_write> copied_words: array<vec4u>;

@compute @workgroup_size(64)
fn main(@builtin(global_invocation_id) id: vec3u) {
    if id.x >= arrayLength(&pages) {
        return;
    }
    var page = pages[id.x];
    if KINDS + page.owner >= arrayLength(&wanted) || wanted[KINDS + page.owner] * wanted[page.kind] == 0u {
        return;
    }
    let copy = atomicAdd(&copy_count, 1u);
    page.job = id.x;
    copied_pages[copy] = page;
    for (var i = 0u; i < PAGE_VECTORS; i++) {
        copied_words[copy * PAGE_VECTORS + i] = heap[id.x * PAGE_VECTORS + i];
    }
}
