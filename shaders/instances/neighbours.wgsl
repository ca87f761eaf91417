// A spatial hash of the state before this step. Each bucket is a linked list, and a cell is one radius wide.

// `next`, like a bucket's head, is an index plus one, or 0 at the end.
struct Link { position: vec3f, next: u32 }

struct Neighbours {
    other: Instance,
    offset: vec3f,
    index: u32,
    centre: vec3f,
    cell: vec3i,
    cells_entered: u32,
    next: u32,
    budget: u32,
}

var<storage> previous: array<Instance>;
#if LINKING
var<storage, read_write> heads: array<atomic<u32>>;
var<storage, read_write> links: array<Link>;
#else
var<storage> heads: array<u32>;
var<storage> links: array<Link>;
#endif

fn cell_of(position: vec3f) -> vec3i {
    return vec3i(floor(position * batch.cells_a_metre));
}

fn bucket_of(cell: vec3i) -> u32 {
    return hash_cell(cell, 0u) & batch.bucket_mask;
}

fn head_of(cell: vec3i) -> u32 {
#if LINKING
    return 0u;
#else
    return heads[bucket_of(cell)];
#endif
}

fn neighbours() -> Neighbours {
    var near: Neighbours;
    near.centre = links[own_index].position;
    near.budget = MOST_CANDIDATES;
    return near;
}

fn next_neighbour(near: ptr<function, Neighbours>) -> bool {
    var found = false;
    while !found && (*near).budget > 0u && ((*near).next != 0u || (*near).cells_entered < 27u) {
        if (*near).next == 0u {
            // Its own cell comes first, so that a crowd too dense for the budget is met from the nearest out.
            let n = ((*near).cells_entered + 13u) % 27u;
            (*near).cell = cell_of((*near).centre) + vec3i(vec3u(n % 3u, n / 3u % 3u, n / 9u)) - 1;
            (*near).next = head_of((*near).cell);
            (*near).cells_entered++;
        }
        if (*near).next != 0u {
            (*near).index = (*near).next - 1u;
            let link = links[(*near).index];
            (*near).next = link.next;
            (*near).offset = link.position - (*near).centre;
            (*near).budget--;
            // Two cells may share a bucket, and without the test of the cell a neighbour would count twice.
            found = (*near).index != own_index && length((*near).offset) < batch.radius
                && all(cell_of(link.position) == (*near).cell);
        }
    }
    (*near).other = previous[(*near).index];
    return found;
}
