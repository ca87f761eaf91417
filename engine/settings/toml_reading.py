"""Parsing a settings file, with advice on the usual slips in TOML."""

import re
import textwrap
import tomllib
from typing import Any

from tussock.engine.errors import ConfigError
from tussock.engine.settings.mistakes import show

# tomllib's time and memory grow with the square of a key's number of parts.
_ENDLESS_KEY = re.compile(
    r"""(?:^|[{,])[ \t\[]{0,200}+(?:(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')[ \t]*+\.[ \t]*+){32}""",
    re.MULTILINE,
)
_CURES = (
    (r"[“”‘’]", "Use straight quotes."),
    (r"[\u00a0\u200b\u202f\ufeff]", "The line holds an invisible character: type it again."),
    (r"\"[^\"]*\\", "Write paths with /, or between single quotes."),
    (r"=\s*(True|False|TRUE|FALSE)\b", "Write true and false in lower case."),
    (r"=\s*(None|null)\b", 'Leave the key out or, for sea_level, write "none".'),
    (r"=\s*\(", "Write lists in square brackets."),
    (r"=\s*-?\d+,\d", "Write numbers with a decimal point and no commas."),
    (r"=\s*-?\.\d", "Write a 0 before the point."),
    (r"=\s*[#A-Za-z]", "Put text in quotes."),
)


def parse(text: str) -> dict[str, Any]:
    """The tables in `text`. An error quotes the line, with a cure for the usual slips."""
    if _ENDLESS_KEY.search(text):
        raise ConfigError("a key has more than 32 dotted parts. No setting lies so deep.")
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        found = re.search(r"at line (\d+)", str(error))
        line = text.split("\n")[int(found[1]) - 1] if found else text.rstrip().rpartition("\n")[2]
        cure = next((cure for slip, cure in _CURES if re.search(slip, line[:200])), "Mend the TOML there.")
        cause = textwrap.shorten(str(error), 200, placeholder=" ...")
        raise ConfigError(f"{cause}, in {show(line.strip())}. {cure}") from None
    except (RecursionError, ValueError):
        raise ConfigError(
            "a value is nested too deeply or has too many digits. Is it the right file?"
        ) from None
