"""A mistake in a user's WGSL is raised up front, with the user's own line and source."""

import pytest
from geo_bases import square
from worlds import small

import tussock as tk

pytestmark = pytest.mark.filterwarnings("error")

# For each place that takes WGSL: how to use it, what messages call it, and its hook's header and body.
HOSTS = {
    "field": (
        lambda code: small(tk.Field(code, height_range=(0, 1))),
        "terrain.wgsl",
        "fn density(p: vec3f) -> f32",
        "return 0.5 - p.y;",
    ),
    "place": (
        lambda code: small(materials=[tk.Material("a"), tk.Material("b", wgsl=code)]),
        'material "b"',
        "fn place(site: Site) -> f32",
        "return 1.0;",
    ),
    "surface": (
        lambda code: small(materials=[tk.Material("a", wgsl=code)]),
        'material "a"',
        "fn surface(s: Surface) -> Surface",
        "return s;",
    ),
    "generate": (
        lambda code: small(materials=[tk.Material("a", geoshader=tk.GeoShader(code))]),
        'GeoShader of material "a"',
        "fn generate(base: Triangle)",
        "",
    ),
    "edge_level": (
        lambda code: tk.geoshade(square(1), tk.Tessellate(wgsl=code)),
        "Tessellate",
        "fn edge_level(edge: Edge) -> f32",
        "return 2.0;",
    ),
}
TEMPLATE = "// A comment with a {{ in it.\n{before}\n{header} {{\n    {inside}\n    {body}\n}}\n{after}"
MISTAKES = {
    "syntax": ({"inside": "let x = 1.0 +;"}, 4, "expected"),
    "unknown name": ({"inside": "let x = nowhere(1.0);"}, 4, "nowhere"),
    "type": ({"inside": "let x: f32 = 1u;"}, 4, "u32"),
    "operands": ({"inside": "var x = vec2f(); let y = x + vec3f();"}, 4, "`vec2<f32>` and `vec3<f32>`"),
    "arguments": (
        {"before": "fn f(x: f32) {}", "inside": "var x = 1u; f(x);"},
        4,
        "argument 1 has the wrong type",
    ),
    "result": ({"before": "fn f(x: u32) -> f32 { return x; }"}, 2, "declared type"),
    "declared twice": ({"before": "const A = 1;", "after": "const A = 2;"}, 7, "A"),
    "open brace": ({"after": "fn f() {"}, 7, "never closed"),
    "open bracket": ({"inside": "let x = (1.0;"}, 4, "never closed"),
    "stray brace": ({"after": "}"}, 7, "closes nothing"),
    "open comment": ({"after": "/* /* */"}, 7, "never closed"),
    "unfinished": ({"after": "const A = 1"}, 7, "ends without"),
    "binding": ({"before": "@group(0) @binding(0) var<uniform> mine: f32;"}, 2, "Tussock binds"),
    "buffer": ({"before": "var<storage> mine: f32;"}, 2, "Tussock binds"),
    "texture": ({"before": "var mine: texture_2d<f32>;"}, 2, ""),
    "entry point": ({"after": "@compute @workgroup_size(1) fn main() {}"}, 7, "Tussock binds"),
}


def code_for(host, **pieces):
    header, body = HOSTS[host][2:]
    return TEMPLATE.format_map(
        {"before": "", "inside": "", "after": "", "header": header, "body": body} | pieces
    )


def assert_blamed(host, code, line, cause):
    with pytest.raises(tk.ShaderError) as caught:
        HOSTS[host][0](code)
    first, quoted = str(caught.value).split("\n")
    assert first.startswith(f"{HOSTS[host][1]}, line {line}: ")
    assert cause in first and "user_" not in first
    assert quoted.strip() == f"{line} | {code.splitlines()[line - 1].strip()}"


@pytest.mark.parametrize("host", HOSTS)
@pytest.mark.parametrize("mistake", MISTAKES)
def test_mistakes_are_quoted(host, mistake, caplog):
    pieces, line, cause = MISTAKES[mistake]
    assert_blamed(host, code_for(host, **pieces), line, cause)
    # The compiler logs some mistakes as well as reporting them.
    caplog.clear()


@pytest.mark.parametrize("host", HOSTS)
def test_a_hook_that_is_missing_or_misdeclared(host):
    use, name, header, _ = HOSTS[host]
    with pytest.raises(tk.ShaderError) as caught:
        use("fn other() {}")
    assert str(caught.value).startswith(f"{name}: it must define") and header in str(caught.value)
    for wrong in (header.replace(")", ", more: f32)"), header.split(")")[0] + ") -> vec2f"):
        assert_blamed(host, code_for(host, header=wrong), 3, header)


@pytest.mark.parametrize(
    ("pieces", "line", "cause"),
    [
        ({"after": "fn shade(p: Pixel) -> vec3f { return p.color; }"}, 7, "-> vec4f"),
        ({"after": "fn animate(p: Point) -> vec3f { return p.position; }"}, 7, "-> Point"),
        ({"after": "const expand = 2.0;"}, 7, "fn expand"),
        ({"after": "fn shade(p: Pixel) -> vec4f { discard; }"}, 7, "alpha of 0"),
        ({"before": "struct Triangle { a: f32 }"}, 2, "Rename yours"),
        ({"inside": "let x = params.lift;"}, 4, "lift"),
        ({"inside": "emit(1, 2, 3);"}, 4, ""),
        ({"inside": "emitted.x = 9u;"}, 4, "emitted"),
        ({"inside": "let x = frame.time;"}, 4, "frame"),
    ],
)
def test_mistakes_of_geoshaders(pieces, line, cause):
    assert_blamed("generate", code_for("generate", **pieces), line, cause)


def test_tessellate_takes_one_hook_only():
    assert_blamed("edge_level", code_for("edge_level", after="fn shade() {}"), 7, "write a GeoShader")


def test_instances_need_a_mesh():
    code = code_for("generate", inside="emit_instance(Instance());")
    with pytest.raises(tk.ShaderError, match="needs a `geometry`"):
        tk.geoshade(square(1), tk.GeoShader(code))


@pytest.mark.parametrize("host", HOSTS)
def test_a_user_may_take_any_name_of_ours(host):
    before = """
    /* @compute /* nested } */ @binding */
    const CELLS = 3.0;
    struct Job { hash: f32, position: vec3<f32> }
    var<private> heap: Job;
    fn hash(frame: f32) -> f32 { let layer = frame * CELLS; return layer + heap.hash; }
    fn main() -> f32 { return hash(1.0); }"""
    header = HOSTS[host][2].replace("vec3f", "vec3< f32 >").replace(")", ",\n)")
    result = HOSTS[host][0](code_for(host, before=before, header=header, inside="let pages = main();"))
    if isinstance(result, tk.World):
        with result:
            result.settle()
            assert result.stats().ground_triangles > 0
    else:
        assert len(result.indices) == 12


def test_the_right_one_of_two_materials_is_blamed():
    good, bad = code_for("surface"), code_for("surface", inside="let x: f32 = s;")
    with pytest.raises(tk.ShaderError, match='material "b", line 4'):
        small(
            materials=[tk.Material("a", wgsl=good), tk.Material("b", wgsl=bad), tk.Material("c", wgsl=good)]
        )
