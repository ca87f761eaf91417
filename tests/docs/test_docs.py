"""The manual's code runs, and its settings load. `python run.py docs` checks its links."""

import re
import textwrap

import pytest
from paths import ROOT
from quick import played_by, quick  # noqa: F401

import tussock as tk
from tussock.commands import bundled

PAGES = sorted([*ROOT.glob("*.md"), *(ROOT / "docs").rglob("*.md")])
FENCED = re.compile(r"^ *```(\w*)\n(.*?)^ *```", re.S | re.M)


def blocks(language):
    """Each is padded to its place, so that a traceback shows the page's own line."""
    for page in PAGES:
        text = page.read_text("utf-8")
        for found in FENCED.finditer(text):
            if found[1] == language:
                line = text.count("\n", 0, found.start(2))
                yield pytest.param(page, "\n" * line + textwrap.dedent(found[2]), id=f"{page.name}:{line}")


def a_few_frames(world):
    world.step()
    world.step()
    assert world.screenshot()[..., :3].any()


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(("page", "code"), list(blocks("python")))
def test_a_sample_runs(page, code, quick, tmp_path, monkeypatch):  # noqa: F811
    monkeypatch.setattr("sys.argv", ["main.py"])
    with played_by(a_few_frames):
        exec(
            compile(code, str(page), "exec"), {"__name__": "__main__", "__file__": str(tmp_path / "main.py")}
        )


@pytest.mark.parametrize(("page", "text"), list(blocks("toml")))
def test_a_settings_file_loads(page, text, tmp_path):
    (tmp_path / "world.toml").write_text(text, "utf-8")
    assert tk.Config.load(tmp_path / "world.toml") != tk.Config()


def test_every_demo_is_in_the_manual():
    text = (ROOT / "docs" / "examples.md").read_text("utf-8")
    assert [name for name in bundled.names() if f"`{name}`" not in text] == []
