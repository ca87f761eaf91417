"""Keeps out of the bundle what Tussock's dependencies import only because it happens to be installed."""

from typing import Any

from tussock.freezing.dependencies import split_top_level_names
from tussock.freezing.private import ignore_imports

_UNUSED_STANDARD_MODULES = {"distutils", "tkinter"}


def pre_safe_import_module(api: Any) -> None:
    required, unrelated = split_top_level_names("tussock")
    ignore_imports(api.module_graph, by=required, of=unrelated | _UNUSED_STANDARD_MODULES)
