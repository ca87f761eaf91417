"""Each folder imports only from those below it, and the package lists every folder."""

import ast
import sys
import tomllib
from importlib.util import resolve_name
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parent.parent
LAYERS = ["shaders", "engine", "systems", "app", "demos"]
ENGINE = """errors limits threads cache shapes maps settings planet ecs edits gpu meshing geo queries shaping
    stamps colliders rigid saves streaming render live_materials props instances window""".split()
"""The parts of engine/, each of which imports only from those before it."""


def package_of(path):
    folder, *rest = path.parent.parts
    return ".".join(["tussock", *([] if folder == "app" else [folder]), *rest])


def used_names(source, package):
    """(line, dotted name) for each import, and for each attribute of the imported `tussock`."""
    nodes = list(ast.walk(ast.parse(source)))
    aliases = set()
    for node in nodes:
        if isinstance(node, ast.Import):
            aliases |= {alias.asname or alias.name for alias in node.names if alias.name == "tussock"}
            yield from ((node.lineno, alias.name) for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            module = resolve_name("." * node.level + (node.module or ""), package)
            yield from ((node.lineno, f"{module}.{alias.name}") for alias in node.names)
    for node in nodes:
        if isinstance(node, ast.Attribute) and isinstance(node.value, ast.Name) and node.value.id in aliases:
            yield node.lineno, f"tussock.{node.attr}"


def is_allowed(path, name, public):
    folder, part = path.with_suffix("").parts[:2]
    top, *parts = name.split(".")
    if top != "tussock":
        # By its bare name, a folder can be imported in a checkout and nowhere else.
        return top not in [*LAYERS, "tests", "benchmarks", "portability"]
    target = parts[0] if parts and parts[0] in LAYERS else "app"
    if folder == "demos":
        return not parts or target == "demos" or (len(parts) == 1 and parts[0] in public)
    if folder == target == "systems":
        return parts[1:2] == [part]
    if folder == target == "engine" and parts[1:]:
        return ENGINE.index(parts[1]) <= ENGINE.index(part)
    return LAYERS.index(target) <= LAYERS.index(folder)


def breaches(path, source, public):
    names = used_names(source, package_of(path))
    return [f"{path}:{line}: {name}" for line, name in names if not is_allowed(path, name, public)]


def public_names():
    for node in ast.parse((ROOT / "app" / "__init__.py").read_bytes()).body:
        if isinstance(node, ast.Assign) and ast.unparse(node.targets[0]) == "__all__":
            return ast.literal_eval(node.value)
    return []


def sources(folder):
    return [path.relative_to(ROOT) for path in sorted((ROOT / folder).rglob("*.py"))]


@pytest.mark.parametrize("folder", LAYERS)
def test_imports_point_down(folder):
    public = public_names()
    assert sources(folder)
    assert [b for path in sources(folder) for b in breaches(path, (ROOT / path).read_bytes(), public)] == []


@pytest.mark.parametrize(
    ("path", "source", "allowed"),
    [
        ("engine/geo/a.py", "from tussock.engine.gpu import c", True),
        ("engine/gpu/a.py", "from tussock.engine.geo import c", False),
        ("systems/a/b.py", "from tussock.systems.a.c import C", True),
        ("engine/a.py", "from tussock import shaders", True),
        ("engine/a.py", "from tussock import World", False),
        ("engine/a.py", "def f():\n    import tussock.systems.b", False),
        ("engine/gpu/a.py", "from ...systems import b", False),
        ("engine/a.py", "import engine.b", False),
        ("systems/a.py", "from tussock.systems.b import C", False),
        ("systems/a.py", "from . import b", False),
        ("app/a.py", "from tussock.systems.b import C", True),
        ("app/a.py", "import tussock.demos.b", False),
        ("demos/a.py", "import tussock as tk\ntk.World()", True),
        ("demos/a.py", "import tussock as tk\ntk.engine.gpu", False),
        ("demos/a.py", "from tussock.world import World", False),
        ("demos/a.py", "from tussock import cli", False),
    ],
)
def test_the_rule_itself(path, source, allowed):
    assert (breaches(Path(path), source, ["World"]) == []) == allowed


def test_pyproject_lists_every_package():
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["tool"]["setuptools"]["packages"]
    assert set(listed) == {package_of(path) for folder in LAYERS for path in sources(folder)}


def test_run_py_needs_only_the_standard_library():
    used = {name.partition(".")[0] for _, name in used_names((ROOT / "run.py").read_bytes(), "")}
    assert used <= sys.stdlib_module_names
