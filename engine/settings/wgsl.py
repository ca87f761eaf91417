"""A user's WGSL, given as code or as a file."""

import os
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, TypeAlias

from tussock.engine.errors import ConfigError
from tussock.engine.settings.field_types import Convert
from tussock.engine.settings.files import MAX_TEXT_BYTES, PathLike, find_file, read_text, tidy_text
from tussock.engine.settings.mistakes import show

_TOKEN = re.compile(r"//|/\*|\*/|\w+|\n|\S")


@dataclass(frozen=True)
class Wgsl:
    """WGSL source with `\\n` line ends, and the file that it came from, if any."""

    text: str
    path: Path | None = None

    def reread(self) -> "Wgsl":
        """The file as it is now. Code that came from no file is returned as it is."""
        return self if self.path is None else Wgsl(read_text(self.path), self.path)

    def tokens(self) -> list[str]:
        """The code's words and signs, without white space and comments."""
        kept: list[str] = []
        depth, in_line_comment = 0, False
        for token in _TOKEN.findall(self.text):
            if token == "\n":
                in_line_comment = False
            elif in_line_comment:
                continue
            elif token == "/*":
                depth += 1
            elif depth:
                depth -= token == "*/"
            elif token == "//":
                in_line_comment = True
            else:
                kept.append(token)
        return kept


WgslLike: TypeAlias = PathLike | Wgsl


def to_wgsl(value: object) -> Wgsl:
    """Code from a string, or from a file: a path object, or one line that ends in `.wgsl`."""
    if isinstance(value, Wgsl):
        return value
    if isinstance(value, str):
        line = value.strip()
        if "\n" in line or not line.lower().endswith(".wgsl"):
            return _code(value)
        value = line
    elif not isinstance(value, os.PathLike):
        raise ConfigError(f"expected WGSL code or the path of a .wgsl file, got {show(value)}.")
    path = find_file(value)
    text = read_text(path)
    if not text.strip():
        raise ConfigError(f"{path}: the file is empty. Write the shader in it, and save it.")
    return Wgsl(text, path)


def _code(text: str) -> Wgsl:
    if len(text) > MAX_TEXT_BYTES:
        raise ConfigError("the code is longer than 1 MiB, the most for a shader.")
    if "(" not in text:
        raise ConfigError(f"{show(text)} holds no function. Give WGSL code, or a path that ends in .wgsl.")
    return Wgsl(tidy_text(text))


WgslField: TypeAlias = Annotated[Wgsl, Convert(to_wgsl, "WGSL code or its file")]
