// The stack of free pages. The first `top` entries of `list` are their numbers.

struct FreeStack { top: atomic<u32>, list: array<u32> }

var<storage, read_write> free: FreeStack;
