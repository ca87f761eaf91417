// Lists the marked instances. One thread a word of `visible_bits`.

var<storage> visible_bits: array<u32>;
var<storage> starts: array<u32>;
var<storage, read_write> shown: array<u32>;

@compute @workgroup_size(64)
fn main(@builtin(global_invocation_id) id: vec3u) {
    if id.x < arrayLength(&visible_bits) {
        var place = starts[id.x];
        for (var left = visible_bits[id.x]; left != 0u; left &= left - 1u) {
            shown[place] = 32u * id.x + countTrailingZeros(left);
            place++;
        }
    }
}
