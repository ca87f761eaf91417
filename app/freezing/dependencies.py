"""What the packages that Tussock requires need in a bundle, worked out from their installed metadata."""

from collections.abc import Iterable, Iterator
from importlib import machinery, metadata
from pathlib import Path, PurePath

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

_NOT_DATA = (".py", ".pyc", ".pyi", ".pyx", ".pxd", ".pxi", ".c", ".cpp", ".h", ".typed")
_NOT_NEEDED = {"__main__", "conftest", "test", "tests"}


def required_by(name: str) -> dict[str, metadata.Distribution]:
    """The installed distributions that `name` or its extras require on this platform, directly or not."""
    found: dict[str, metadata.Distribution] = {}
    extras = metadata.metadata(name).get_all("Provides-Extra") or []
    waiting, seen = [(name, extra) for extra in ("", *extras)], set()
    while waiting:
        seen.add(item := waiting.pop())
        parent, extra = item
        for requirement in map(Requirement, metadata.requires(parent) or ()):
            if requirement.marker and not requirement.marker.evaluate({"extra": extra}):
                continue
            child = canonicalize_name(requirement.name)
            try:
                found[child] = metadata.distribution(child)
            except metadata.PackageNotFoundError:
                continue
            waiting += {(child, each) for each in ("", *requirement.extras)} - seen
    return found


def split_top_level_names(name: str) -> tuple[set[str], set[str]]:
    """The installed top-level modules: those that `name` requires, and those unrelated to it."""
    distributions = required_by(name)
    required, unrelated = set[str](), set[str]()
    for module, owners in metadata.packages_distributions().items():
        is_required = any(canonicalize_name(owner) in distributions for owner in owners if owner)
        (required if is_required else unrelated).add(module)
    return required, unrelated - {name}


def has_hook(distribution: metadata.Distribution, hook_folders: Iterable[Path]) -> bool:
    """Whether a hook in one of the folders already takes care of it."""
    tops = {module.partition(".")[0] for module in _modules(distribution)}
    return any((folder / f"hook-{top}.py").exists() for folder in hook_folders for top in tops)


def hidden_modules(distribution: metadata.Distribution) -> list[str]:
    """All its modules if any is compiled, since nobody can see what that one imports. Otherwise none."""
    modules = _modules(distribution)
    if all(file.suffix == ".py" for file in modules.values()):
        return []
    return [module for module in modules if _NOT_NEEDED.isdisjoint(module.split("."))]


def data_files(distribution: metadata.Distribution) -> Iterator[tuple[str, str]]:
    """(file, folder in the bundle) for all in its packages that is not code."""
    modules = set(_modules(distribution).values())
    for file in distribution.files or ():
        in_package = len(file.parts) > 1 and file.parts[0].isidentifier()
        is_data = file not in modules and file.suffix not in _NOT_DATA
        if in_package and is_data and _NOT_NEEDED.isdisjoint(file.parts) and Path(file.locate()).is_file():
            yield str(file.locate()), str(file.parent)


def version_files(distribution: metadata.Distribution) -> Iterator[tuple[str, str]]:
    """What a package needs to look up its own version. The rest of its metadata can name private paths."""
    for file in distribution.files or ():
        if file.name == "METADATA" and file.parent.suffix == ".dist-info":
            yield str(file.locate()), str(file.parent)


def _modules(distribution: metadata.Distribution) -> dict[str, PurePath]:
    found: dict[str, PurePath] = {}
    for file in distribution.files or ():
        stem, dot, suffix = file.name.partition(".")
        is_library = suffix == "so" and stem.startswith("lib")
        if dot + suffix in (".py", *machinery.EXTENSION_SUFFIXES) and not is_library:
            folders = file.parts[:-1]
            if all(folder.isidentifier() for folder in folders):
                found[".".join(folders if stem == "__init__" else (*folders, stem))] = file
    return found
