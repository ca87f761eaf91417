// The free stack and a batch's claims on it.
// A claim's pages stay listed in the stack, just above its top, until the next release.

#include "heap/free_stack.wgsl"
#include Claim
#include AllocationHead

struct Allocator { head: AllocationHead, claims: array<Claim> }

var<storage, read_write> allocator: Allocator;

fn pages_wanted(claim: u32) -> u32 {
    let per_page = allocator.claims[claim].per_page;
    return (atomicLoad(&allocator.claims[claim].count) + per_page - 1u) / per_page;
}

// The heap word at which item `index` starts, for a claim whose pages are listed from `first`.
fn item_address(first: u32, index: u32, words: u32) -> u32 {
    let per_page = PAGE_WORDS / words;
    return free.list[first + index / per_page] * PAGE_WORDS + index % per_page * words;
}
