"""What each kind of a game's WGSL may define and use, as shaders/hooks.toml declares it."""

import re
import tomllib
from dataclasses import dataclass
from importlib import resources

Described = dict[str, str]
"""Declarations, each with what the manual says of it."""


def declared_name(declaration: str) -> str:
    """The name in "fn name(...)", "var name: ..." or "const name: ..."."""
    return str(re.findall(r"\w+", declaration)[1])


@dataclass(frozen=True)
class WgslInterface:
    """The hooks (functions that the game defines and the engine calls), helpers and types of one kind."""

    title: str
    about: str
    hooks: Described
    helpers: Described
    types: dict[str, Described]

    @property
    def visible(self) -> frozenset[str]:
        """The engine's names that the game's code may use."""
        return frozenset([*map(declared_name, self.helpers), *self.types])

    def __getitem__(self, hook: str) -> str:
        """A hook's signature."""
        return next(each for each in self.hooks if declared_name(each) == hook)


def _load() -> dict[str, WgslInterface]:
    kinds = tomllib.loads(resources.files("tussock.shaders").joinpath("hooks.toml").read_text("utf-8"))
    shared, interfaces = kinds.pop("shared"), {}
    for name, kind in kinds.items():
        seen = {key: text for key, text in shared.items() if declared_name(key) in kind.get("shared", ())}
        helpers = kind.get("helpers", {}) | seen
        interfaces[name] = WgslInterface(
            kind["title"], kind["about"], kind["hooks"], helpers, kind.get("types", {})
        )
    return interfaces


INTERFACES = _load()
