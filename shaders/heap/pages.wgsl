// The page table, for passes that fill it in.

#include Page

var<storage, read_write> pages: array<Page>;
