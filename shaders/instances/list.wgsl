// Lists the marked instances. One thread a word of marks.

var<storage> marks: array<u32>;
var<storage> starts: array<u32>;
var<storage, read_write> shown: array<u32>;

@compute @workgroup_size(64)
fn main(@builtin(global_invocation_id) id: vec3u) {
    if id.x < arrayLength(&marks) {
        var place = starts[id.x];
        for (var left = marks[id.x]; left != 0u; left &= left - 1u) {
            shown[place] = 32u * id.x + countTrailingZeros(left);
            place++;
        }
    }
}
