"""Starts the bundled demos by name. Each is a module of `tussock.demos` with a `main(argv)`."""

import importlib
import pkgutil

from tussock.commands.output import picture_instead

_PACKAGE = "tussock.demos"


def names() -> list[str]:
    """The demos that are installed."""
    found = pkgutil.iter_modules(importlib.import_module(_PACKAGE).__path__)
    return sorted(module.name for module in found if not module.name.startswith("_"))


def start(arguments: list[str]) -> bool:
    """If the command line is `demo NAME`, runs that demo with the other arguments. Says whether it did."""
    if arguments[:1] != ["demo"]:
        return False
    for index, word in enumerate(arguments[1:], 1):
        before = arguments[index - 1]
        is_a_value = before.startswith("--") and "=" not in before
        if word.lower() in names() and not is_a_value:
            name, rest = word.lower(), arguments[1:index] + arguments[index + 1 :]
            wants_window = not any(each.startswith(("--screenshot", "--help", "-h")) for each in rest)
            if wants_window and (picture := picture_instead(name)):
                rest += ["--screenshot", str(picture)]
            importlib.import_module(f"{_PACKAGE}.{name}").main(rest)
            return True
    return False
