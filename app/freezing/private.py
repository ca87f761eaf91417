"""What PyInstaller offers hooks no way to do. Its private names are used only here."""

from collections.abc import Set
from pathlib import Path
from typing import Any

from PyInstaller.depend import dylib


def leave_to_the_system(prefixes: tuple[str, ...]) -> None:
    """Keeps shared libraries whose names start so out of the bundle."""
    is_included = dylib.include_library
    dylib.include_library = lambda name: is_included(name) and not Path(name).name.startswith(prefixes)


def ignore_imports(graph: Any, *, by: Set[str], of: Set[str]) -> None:
    """Leaves out imports `of` some top-level packages `by` others. The game's own imports still count.

    A hook's `excludedimports` does this for one package, but would replace the hook that the package has.
    """
    excluded_by_hooks = graph._find_all_excluded_imports

    def excluded(importer: str) -> set[str]:
        return {*excluded_by_hooks(importer), *(of if _top(importer) in by else ())}

    graph._find_all_excluded_imports = excluded

    # What the game imports before Tussock has been followed already.
    for importer in list(graph.iter_graph()):
        if _top(importer.identifier) in by:
            for imported in list(graph.outgoing(importer)):
                if imported is not None and _top(imported.identifier) in of:
                    graph.removeReference(importer, imported)


def _top(module: str) -> str:
    return module.partition(".")[0]
