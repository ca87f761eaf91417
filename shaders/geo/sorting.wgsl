// The state of the sort that groups a batch's triangles by the material whose geoshaders they grow.

#include Job
#include Layer
#include Page
#include SortPlan
#include "common/ground_vertex.wgsl"

var<uniform> jobs: array<Job, BATCH>;
var<storage, read_write> plan: SortPlan;
var<storage, read_write> pages: array<Page>;
