// The free stack and a batch's claims on it.
// A claim's pages stay listed in the stack, just above its top, until the next release.

#include Claim
#include LedgerHead

struct FreeStack { top: atomic<u32>, list: array<u32> }
struct Ledger { head: LedgerHead, claims: array<Claim> }

var<storage, read_write> free: FreeStack;
var<storage, read_write> ledger: Ledger;

const PAGE_WORDS = PAGE_BYTES / 4u;

fn pages_wanted(claim: u32) -> u32 {
    let per_page = ledger.claims[claim].per_page;
    return (atomicLoad(&ledger.claims[claim].count) + per_page - 1u) / per_page;
}

// The heap word at which item `index` starts, for a claim whose pages are listed from `first`.
fn item_address(first: u32, index: u32, words: u32) -> u32 {
    let per_page = PAGE_WORDS / words;
    return free.list[first + index / per_page] * PAGE_WORDS + index % per_page * words;
}

// A place in a claim's items. It knows its page and the next, so a page of items can follow with no look-up.
struct Cursor { first: u32, words: u32, item: u32, page: u32, next_page: u32 }

fn page_after(first: u32, item: u32, words: u32) -> u32 {
    return free.list[min(first + item / (PAGE_WORDS / words) + 1u, arrayLength(&free.list) - 1u)];
}

fn cursor_at(first: u32, item: u32, words: u32) -> Cursor {
    return Cursor(first, words, item, page_after(first - 1u, item, words), page_after(first, item, words));
}

// The heap word of the item that lies `count` further on.
fn address_after(cursor: Cursor, count: u32) -> u32 {
    let per_page = PAGE_WORDS / cursor.words;
    let item = cursor.item % per_page + count;
    let start = select(cursor.page * PAGE_WORDS, cursor.next_page * PAGE_WORDS - per_page * cursor.words, item >= per_page);
    return start + item * cursor.words;
}

fn advanced(cursor: Cursor, count: u32) -> Cursor {
    let item = cursor.item + count;
    let page = address_after(cursor, count) / PAGE_WORDS;
    return Cursor(cursor.first, cursor.words, item, page, page_after(cursor.first, item, cursor.words));
}
