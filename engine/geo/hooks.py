"""Checks a geoshader's WGSL."""

import re

from tussock.engine.gpu.hooks import INTERFACES
from tussock.engine.gpu.user_code import UserCode
from tussock.engine.settings import Wgsl

_HOOKS = INTERFACES["geoshader"]
_FOR_BUILT_INS = frozenset({"_copy_growth", "_up_at", "_rise_at", "_chart"})

_ONLY_FOR_PIXELS = re.compile(r"\b(?:discard|(?:dpd[xy]|fwidth)(?:Fine|Coarse)?)\b")


def geoshader_code(wgsl: Wgsl, owner: str) -> UserCode:
    """Parses a geoshader's WGSL and checks its hooks. `owner` names the geoshader in error messages."""
    code = UserCode.of(wgsl, owner, visible=_HOOKS.visible | _FOR_BUILT_INS)
    code.require(_HOOKS["generate"], optional=tuple(_HOOKS.hooks))
    code.refuse(
        _ONLY_FOR_PIXELS, "Hooks also run where there are no pixels. To clip one, return an alpha of 0."
    )
    return code
