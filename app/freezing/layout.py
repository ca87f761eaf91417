"""Tussock's own files, wherever the install has put them."""

import shutil
from importlib import resources, util
from pathlib import Path

import tussock

PACKAGE = Path(tussock.__file__).parent


def is_editable() -> bool:
    """Whether Tussock runs from a checkout, whose folders only Python's import system can put together."""
    return PACKAGE.name != "tussock"


def copy_as_installed(folder: Path) -> None:
    """Copies a checkout's packages to `folder`/tussock, laid out as a wheel has them."""
    target, caches = folder / "tussock", shutil.ignore_patterns("__pycache__")
    shutil.rmtree(target, ignore_errors=True)
    shutil.copytree(PACKAGE, target, ignore=caches)
    for sibling in PACKAGE.parent.iterdir():
        spec = util.find_spec(f"tussock.{sibling.name}") if sibling.name.isidentifier() else None
        if spec and spec.origin and Path(spec.origin).parent == sibling:
            shutil.copytree(sibling, target / sibling.name, ignore=caches)


def shader_files() -> list[tuple[str, str]]:
    """(file, folder in the bundle) for each of the engine's shaders, and for the list of their hooks."""
    root = Path(str(resources.files("tussock.shaders")))
    return [
        (str(path), str("tussock/shaders" / path.parent.relative_to(root)))
        for path in [*sorted(root.rglob("*.wgsl")), root / "hooks.toml"]
    ]
