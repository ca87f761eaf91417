"""The manual's code runs, its settings load, and its links lead somewhere."""

import re
import textwrap
from pathlib import Path

import pytest
from quick import played_by, quick  # noqa: F401

import tussock as tk
from tussock.commands import bundled

ROOT = Path(__file__).resolve().parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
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


def prose(page):
    return FENCED.sub("", page.read_text("utf-8"))


def anchors(page):
    headings = re.findall(r"^#+ (.*)", prose(page), re.M)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(("page", "code"), list(blocks("python")))
def test_a_sample_runs(page, code, quick):  # noqa: F811
    with played_by(a_few_frames):
        exec(compile(code, str(page), "exec"), {"__name__": "__main__"})


@pytest.mark.parametrize(("page", "text"), list(blocks("toml")))
def test_a_settings_file_loads(page, text, tmp_path):
    (tmp_path / "world.toml").write_text(text, "utf-8")
    assert tk.Config.load(tmp_path / "world.toml") != tk.Config()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_and_pictures_exist(page):
    for link in re.findall(r'(?:\]\(|src=")([^)"\s]+)', re.sub(r"`[^`\n]*`", "", prose(page))):
        if not re.match(r"\w+:", link):
            name, _, anchor = link.partition("#")
            target = page.parent / name if name else page
            assert target.exists(), link
            assert not anchor or anchor in anchors(target), link


def test_every_demo_is_in_the_manual():
    text = (ROOT / "docs" / "commands.md").read_text("utf-8")
    assert [name for name in bundled.names() if f"`{name}`" not in text] == []
