"""A user's WGSL: checks its shape, keeps its names apart from ours, and quotes its lines in errors."""

import re
from collections.abc import Container, Iterator
from dataclasses import dataclass
from functools import cached_property

from tussock.engine.errors import ShaderError
from tussock.engine.settings import Wgsl

_TOKEN = re.compile(r"\w+|\S")
_COMMENT_SIGN = re.compile(r"//|/\*|\*/|\n")
_DECLARERS = {"fn", "const", "var", "struct", "alias"}
_PAIRS = {"{": "}", "(": ")", "[": "]"}
_OUR_BUSINESS = re.compile(
    r"@\s*(?:group|binding|compute|vertex|fragment)\b|\bvar\s*<\s*(?:uniform|storage|workgroup)\b"
    r"|\boverride\b"
)
_HEADER = re.compile(r"fn\s+\w+\s*\((.*?)\)\s*(?:->([^{]*))?(?:\{|$)", re.S)


@dataclass(frozen=True)
class UserCode:
    """Every name that the code declares at its top level gains `prefix`.

    So a user may call a helper anything, now and after we add helpers of our own, and two materials
    may both define `surface`. Our shaders call a hook by its prefixed name.
    """

    text: str
    name: str
    prefix: str = "user_"
    visible: frozenset[str] | None = None
    """The engine's names that the code may use, or None for all of them."""

    @classmethod
    def of(
        cls, wgsl: Wgsl, owner: str, prefix: str = "user_", visible: frozenset[str] | None = None
    ) -> "UserCode":
        """Wraps a setting's WGSL. Messages name its file, or else `owner`, the setting that holds it."""
        return cls(wgsl.text, str(wgsl.path) if wgsl.path else owner, prefix, visible)

    @cached_property
    def _code(self) -> str:
        """The text with spaces for its comments, so that everything keeps its place."""
        letters = list(self.text)
        for start, end in self._comments():
            letters[start:end] = re.sub(r"[^\n]", " ", self.text[start:end])
        return "".join(letters)

    @cached_property
    def _tokens(self) -> list[re.Match[str]]:
        return list(_TOKEN.finditer(self._code))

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
                naming = False
                if word.isidentifier():
                    names[word] = self._line_at(token.start())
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

    def require(self, *signatures: str, optional: tuple[str, ...] = ()) -> None:
        """Raises unless one of these hooks is defined, and every hook that is has its signature."""
        self._check_shape()
        if not any(_hook_name(signature) in self.declared for signature in signatures):
            raise self.error("it must define " + " or ".join(f"`{signature}`" for signature in signatures))
        for signature in (*signatures, *optional):
            if _hook_name(signature) in self.declared:
                self._check_signature(signature)

    def refuse(self, pattern: re.Pattern[str], cure: str) -> None:
        """Raises at the first match outside comments."""
        if found := pattern.search(self._code):
            raise self.error(f"`{found[0]}` cannot be used here. {cure}", self._line_at(found.start()))

    def isolated(self, ours: frozenset[str] = frozenset()) -> str:
        """The code to compile. Uses of the engine's hidden names get the prefix too, so they fail."""
        return self.prefixed({*self.declared, *(() if self.visible is None else ours - self.visible)})

    def prefixed(self, names: Container[str]) -> str:
        """The code with the prefix on each use of these names, except as the names of struct members."""
        pieces, done, in_struct, previous = [], 0, False, ""
        for token, following in zip(self._tokens, self._tokens[1:], strict=False):
            word = token[0]
            in_struct = word == "struct" or (in_struct and word != "}")
            is_member = previous in (".", "@") or (in_struct and following[0] == ":")
            if word in names and not is_member:
                pieces += [self._code[done : token.start()], self.prefix]
                done = token.start()
            previous = word
        return "".join([*pieces, self._code[done:]])

    def error(self, cause: str, line: int | None = None) -> ShaderError:
        cause = cause.replace(self.prefix, "")
        if line is None:
            return ShaderError(f"{self.name}: {cause}")
        quoted = self.text.split("\n")[line - 1].strip()
        return ShaderError(f"{self.name}, line {line}: {cause}\n    {line} | {quoted}")

    def _line_at(self, offset: int) -> int:
        return self.text.count("\n", 0, offset) + 1

    def _comments(self) -> Iterator[tuple[int, int]]:
        """The start and end of each comment. Block comments nest."""
        opened: list[int] = []
        position = 0
        while sign := _COMMENT_SIGN.search(self.text, position):
            position = sign.end()
            if sign[0] == "/*":
                opened.append(sign.start())
            elif sign[0] == "*/" and opened:
                start = opened.pop()
                if not opened:
                    yield start, position
            elif sign[0] == "//" and not opened:
                position = len(self.text) if (end := self.text.find("\n", position)) < 0 else end
                yield sign.start(), position
        if opened:
            raise self.error("this `/*` is never closed", self._line_at(opened[0]))

    def _check_shape(self) -> None:
        """Checks that brackets match. An open one would swallow the engine's code, and be reported there."""
        opened: list[re.Match[str]] = []
        for token in self._tokens:
            if token[0] in _PAIRS:
                opened.append(token)
            elif token[0] in _PAIRS.values():
                if not any(_PAIRS[each[0]] == token[0] for each in opened):
                    raise self.error(f"this `{token[0]}` closes nothing", self._line_at(token.start()))
                if _PAIRS[opened[-1][0]] != token[0]:
                    break
                opened.pop()
        if opened:
            raise self.error(f"this `{opened[-1][0]}` is never closed", self._line_at(opened[-1].start()))
        if self._tokens and self._tokens[-1][0] not in "};":
            raise self.error("the code ends without a `;` or `}`", self._line_at(self._tokens[-1].start()))
        self.refuse(_OUR_BUSINESS, "Tussock binds the data and runs the passes, so write only its hooks.")

    def _check_signature(self, signature: str) -> None:
        name, wanted = _hook_name(signature), _types(signature)
        start = re.search(rf"\bfn\s+{name}\b", self._code)
        given = _types(self._code[start.start() :]) if start else []
        if own := next((kind for kind in wanted if kind in self.declared), None):
            raise self.error(f"`{signature}` needs Tussock's `{own}`. Rename yours.", self.declared[own])
        # The compiler judges aliases.
        aliases = re.findall(r"\balias\s+(\w+)", self._code)
        if len(given) != len(wanted) or any(
            a not in (b, *aliases) for a, b in zip(given, wanted, strict=True)
        ):
            raise self.error(f"this hook must be declared as `{signature}`", self.declared[name])


def _hook_name(signature: str) -> str:
    return signature.split()[1].partition("(")[0]


def _types(function: str) -> list[str]:
    """The types of a function's arguments, followed by the type of its result."""
    header = _HEADER.match(function)
    if header is None:
        return []
    kinds = [*re.findall(r":([^,]*)", header[1]), header[2] or ""]
    return [re.sub(r"<(.)32>", r"\1", "".join(kind.split())) for kind in kinds]
