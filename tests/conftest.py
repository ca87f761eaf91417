"""Fixtures that the tests share."""

from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def real_data():
    """The folder of real elevation files, which is not part of the project."""
    folder = Path(__file__).resolve().parents[2] / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("the real elevation files are not on this machine")
    return folder
