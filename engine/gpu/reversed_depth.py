"""Rewrites a shader to use reversed depth (1 near, 0 far), for which floats are far more precise."""

import re

_REVERSED = """
fn tk_reversed(clip: vec4f) -> vec4f {
    var depth = clip.w - clip.z;
    // Far off, that difference is mostly rounding. So a depth that came from the projection is made afresh.
    let terms = vec2f(-PROJECTION[2].z, PROJECTION[3].z);
    let rounding = 1e-6 * (abs(clip.w) + 2.0 * length(VIEW[3].xyz));
    if PROJECTION[2].w != 0.0 && clip.w != 1.0 && abs(clip.z - terms.x * clip.w - terms.y) < rounding {
        depth = (1.0 - terms.x) * clip.w - terms.y;
    }
    return vec4f(clip.xy, depth, clip.w);
}
"""
_PLAINLY_REVERSED = "fn tk_reversed(clip: vec4f) -> vec4f { return vec4f(clip.xy, clip.w - clip.z, clip.w); }"
_COMMENT = re.compile(r"//.*|/\*(?s:.*?)\*/")


def reverse_depth(wgsl: str, projection: str, view: str) -> str:
    """Rewrites `vs_main` and `fs_main`. `projection` and `view` are WGSL expressions for those matrices."""
    wgsl = _COMMENT.sub("", wgsl)
    place = _result(wgsl, "vs_main", "position")
    wgsl = rewrite_returns(wgsl, "vs_main", f"{place} = tk_reversed({place});")
    if depth := _result(wgsl, "fs_main", "frag_depth"):
        wgsl = rewrite_returns(wgsl, "fs_main", f"{depth} = 1.0 - {depth};")
    start, end = _body(wgsl, "fs_main")
    wgsl = wgsl[:start] + re.sub(r"\bvaryings\.position\.z\b", r"(1.0 - \g<0>)", wgsl[start:end]) + wgsl[end:]
    if not re.search(rf"\b{projection.partition('.')[0]}\s*:", wgsl):
        return wgsl + _PLAINLY_REVERSED
    return wgsl + _REVERSED.replace("PROJECTION", projection).replace("VIEW", view)


def rewrite_returns(wgsl: str, function: str, change: str) -> str:
    """Makes a function run the statement `change` on a variable `result` before each return."""
    wgsl = _COMMENT.sub("", wgsl)
    start, end = _body(wgsl, function)
    body = re.sub(
        r"\breturn\b([^;]+);",
        rf"{{ let given = \1; var result = given; {change} return result; }}",
        wgsl[start:end],
    )
    return wgsl[:start] + body + wgsl[end:]


def _body(wgsl: str, function: str) -> tuple[int, int]:
    header = re.search(rf"\bfn\s+{function}\b[^{{]*", wgsl)
    start, depth = header.end() if header else len(wgsl), 0
    for brace in re.finditer(r"[{}]", wgsl[start:]):
        if not (depth := depth + (1 if brace[0] == "{" else -1)):
            return start, start + brace.end()
    return start, start


def _result(wgsl: str, function: str, builtin: str) -> str | None:
    """The expression for a built-in value within a function's `result`, or None if it has no such value."""
    header = re.search(rf"\bfn\s+{function}\b[^{{]*->([^{{]*)", wgsl)
    kind, marker = header[1].strip() if header else "", rf"@builtin\(\s*{builtin}\s*\)"
    if re.search(marker, kind):
        return "result"
    member = re.search(rf"\bstruct\s+{re.escape(kind)}\s*{{[^}}]*?{marker}\s*(?:@\w+\s+)*(\w+)", wgsl)
    return member and f"result.{member[1]}"
