"""A user's WGSL, kept apart from ours by name and traceable by line."""

import re
from dataclasses import dataclass
from functools import cached_property

from tussock.engine.errors import ShaderError
from tussock.engine.settings import Wgsl

_TOKEN = re.compile(r"//[^\n]*|/\*.*?\*/|\w+|\S", re.S)
_DECLARERS = {"fn", "const", "var", "struct", "alias", "override"}


@dataclass(frozen=True)
class UserCode:
    """Every name that the code declares at its top level gains `prefix`.

    So a user may call a helper anything, now and after we add helpers of our own, and two materials
    may both define `surface`. Our shaders call a hook by its prefixed name.
    """

    text: str
    name: str
    prefix: str = "user_"

    @classmethod
    def of(cls, wgsl: Wgsl, owner: str, prefix: str = "user_") -> "UserCode":
        """Named in messages by its file, or else by the setting that holds it."""
        return cls(wgsl.text, str(wgsl.path) if wgsl.path else owner, prefix)

    @cached_property
    def _tokens(self) -> list[re.Match[str]]:
        return [token for token in _TOKEN.finditer(self.text) if not token[0].startswith(("//", "/*"))]

    @cached_property
    def declared(self) -> dict[str, int]:
        """Top-level names, each with its line."""
        names: dict[str, int] = {}
        depth, naming, in_template = 0, False, False
        for token in self._tokens:
            word = token[0]
            depth += (word == "{") - (word == "}")
            if naming and word in "<>":
                in_template = word == "<"
            elif naming and not in_template:
                names[word], naming = self._line_of(token), False
            elif depth == 0 and word in _DECLARERS:
                naming = True
        return names

    def uses(self, name: str) -> bool:
        return name not in self.declared and any(token[0] == name for token in self._tokens)

    def words_reached_from(self, function: str) -> set[str]:
        """Every word in a function and in those that it calls."""
        bodies: dict[str, set[str]] = {}
        body: set[str] = set()
        for token, following in zip(self._tokens, self._tokens[1:], strict=False):
            if token[0] == "fn":
                body = bodies[following[0]] = set()
            body.add(token[0])
        reached, waiting = {function}, [function]
        while waiting:
            new = bodies.get(waiting.pop(), set()) - reached
            reached |= new
            waiting += new
        return reached

    def require(self, *signatures: str) -> None:
        """Raises unless one of these hooks is defined."""
        self._check_braces()
        if not any(signature.split()[1].partition("(")[0] in self.declared for signature in signatures):
            raise self.error("it must define " + " or ".join(f"`{signature}`" for signature in signatures))

    def isolated(self) -> str:
        pieces, done, in_struct, previous = [], 0, False, ""
        for token, following in zip(self._tokens, self._tokens[1:], strict=False):
            word = token[0]
            in_struct = word == "struct" or (in_struct and word != "}")
            is_member = previous == "." or (in_struct and following[0] == ":")
            if word in self.declared and not is_member:
                pieces += [self.text[done : token.start()], self.prefix]
                done = token.start()
            previous = word
        return "".join([*pieces, self.text[done:]])

    def error(self, cause: str, line: int | None = None, report: str = "") -> ShaderError:
        if line is None:
            # The fault surfaced where we call a hook, so that hook's signature is at fault.
            hooks = [name for name in self.declared if f"{self.prefix}{name}(" in report]
            line = self.declared[hooks[0]] if hooks else None
        cause = cause.replace(self.prefix, "")
        if line is None:
            return ShaderError(f"{self.name}: {cause}")
        quoted = self.text.split("\n")[line - 1].strip()
        return ShaderError(f"{self.name}, line {line}: {cause}\n    {line} | {quoted}")

    def _line_of(self, token: re.Match[str]) -> int:
        return self.text.count("\n", 0, token.start()) + 1

    def _check_braces(self) -> None:
        """An unclosed brace would swallow our code, and be reported there."""
        opened = []
        for token in self._tokens:
            if token[0] == "{":
                opened.append(token)
            elif token[0] == "}" and not (opened and opened.pop()):
                raise self.error("this `}` closes nothing", self._line_of(token))
        if opened:
            raise self.error("this `{` is never closed", self._line_of(opened[-1]))
