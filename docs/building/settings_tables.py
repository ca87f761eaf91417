"""A Griffe extension that shows each settings class as a table, with its defaults and limits."""

import inspect
from collections.abc import Iterator
from typing import Any

import griffe

import tussock
from tussock.engine.settings import Settings


class SettingsTables(griffe.Extension):
    def on_class(self, *, cls: griffe.Class, **_: Any) -> None:
        real = getattr(tussock, cls.name, None)
        if isinstance(real, type) and issubclass(real, Settings):
            texts = [each.value for each in _sections(real) if isinstance(each, griffe.DocstringSectionText)]
            cls.docstring = griffe.Docstring("\n\n".join([*texts, "\n".join(_table(real))]), parent=cls)
            cls.members.pop("__init__", None)


def _sections(cls: type) -> list[griffe.DocstringSection]:
    return griffe.parse_google(griffe.Docstring(vars(cls).get("__doc__") or ""), warnings=False)


def _table(cls: type[Settings]) -> Iterator[str]:
    meanings = {
        each.name: " ".join(each.description.split())
        for base in reversed(cls.__mro__[: cls.__mro__.index(Settings)])
        for section in _sections(base)
        if isinstance(section, griffe.DocstringSectionParameters)
        for each in section.value
    }
    yield from ("| Key | Default | Meaning |", "|---|---|---|")
    for key, parameter in inspect.signature(cls).parameters.items():
        yield f"| `{key}` | {_default(parameter)} | {meanings.get(key, '')} |"


def _default(parameter: inspect.Parameter) -> str:
    if (default := parameter.default) is parameter.empty or default is ...:
        return "required" if default is parameter.empty else ""
    if isinstance(default, Settings):
        return f"`{type(default).__name__}()`"
    return f"`{default:g}`" if isinstance(default, float) else f"`{default!r}`".replace("'", '"')
