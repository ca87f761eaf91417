"""The tables of keys that the manual's reference generates."""

import runpy
from typing import Annotated

import pytest
from annotated_types import Le
from paths import ROOT

from tussock.engine.settings import Settings
from tussock.engine.settings.field_types import Positive

keys_table = runpy.run_path(str(ROOT / "docs" / "building" / "settings_tables.py"))["keys_table"]


class Pond(Settings):
    """Still water.

    Args:
        depth: Metres to the bed.
    """

    depth: Annotated[Positive, Le(30)] = 2.0


class Lake(Pond):
    """Larger water."""

    width: Annotated[Positive, Le(900)] = 50.0


def test_a_row_comes_from_the_field_and_the_docstring():
    assert list(keys_table(Pond))[2:] == ["| `depth` | `2` | above 0, up to 30 | Metres to the bed. |"]


def test_a_key_with_no_meaning_is_refused():
    with pytest.raises(ValueError, match="Lake: .* width"):
        list(keys_table(Lake))
