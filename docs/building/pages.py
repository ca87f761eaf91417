"""MkDocs hooks: the pages that come from outside docs/, and those that are made from the code."""

import logging
import os
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import typer
from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files
from mkdocs.structure.pages import Page
from pygments.formatters import HtmlFormatter

import tussock
from tussock.cli import app
from tussock.engine.gpu.hooks import INTERFACES

ROOT = Path(__file__).resolve().parents[2]
DOCS = ROOT / "docs"
_FROM_ROOT = {"index.md": "README.md", "contributing.md": "CONTRIBUTING.md", "changelog.md": "CHANGELOG.md"}
_CODE_OR_LINK = re.compile(
    r"```.*?```|(!?)\[((?:[^\[\]`]|`[^`]*`)*)\]\((?!\w+:|#)([^)#]+)(#[^)]*)?\)|`[^`\n]*`", re.S
)

_log = logging.getLogger("mkdocs.tussock")


def on_files(files: Files, config: MkDocsConfig) -> None:
    for page, name in _FROM_ROOT.items():
        files.append(File.generated(config, page, abs_src_path=str(ROOT / name)))
    files.append(
        File.generated(config, "building/code.css", content=HtmlFormatter().get_style_defs(".highlight"))
    )
    listed = " ".join(path.read_text("utf-8") for path in (DOCS / "reference").glob("*.md"))
    for name in sorted({*tussock.__all__} - {*re.findall(r"::: tussock\.(\w+)", listed)}):
        _log.warning("tussock.%s is public, but no page in docs/reference has it.", name)


def on_page_markdown(markdown: str, page: Page, **_: object) -> str:
    for marker, lines in (("<!-- WGSL -->", _wgsl), ("<!-- commands -->", _commands)):
        if marker in markdown:
            markdown = markdown.replace(marker, "\n".join(lines()))
    return _CODE_OR_LINK.sub(lambda found: _link(found, page.file.src_uri), markdown)


def _link(found: re.Match[str], page: str) -> str:
    """A link as written leads to a file of the repository. On the site, one to source code is plain text."""
    bang, text, written, anchor = found.groups("")
    if not written:
        return found[0]
    folder = (DOCS / page).parent
    target = Path(os.path.normpath((ROOT if page in _FROM_ROOT else folder) / written))
    target = next((DOCS / name for name, source in _FROM_ROOT.items() if target == ROOT / source), target)
    if target.is_relative_to(DOCS) and target.suffix not in ("", ".py"):
        return f"{bang}[{text}]({Path(os.path.relpath(target, folder)).as_posix()}{anchor})"
    if not target.exists():
        _log.warning("%s links to %s, which does not exist.", page, written)
    return text


def _table(heads: tuple[str, str], rows: dict[str, str]) -> list[str]:
    return [
        f"| {' | '.join(heads)} |",
        "|---|---|",
        *(f"| `{code}` | {text} |" for code, text in rows.items()),
        "",
    ]


def _wgsl() -> Iterator[str]:
    for interface in INTERFACES.values():
        yield from (f"## {interface.title}", "", interface.about, "")
        yield from _table(("You define", "What it does"), interface.hooks)
        if interface.helpers:
            yield from _table(("You can use", "What it gives"), interface.helpers)
        for name, fields in interface.types.items():
            if fields:
                yield from _table((f"`struct {name}`", "Meaning"), fields)


def _commands() -> Iterator[str]:
    group: Any = typer.main.get_command(app)
    for name, command in group.commands.items():
        arguments = [each.metavar for each in command.params if each.param_type_name == "argument"]
        yield from (f"## {name}", "", f"    {' '.join(['tussock', name, *arguments])}", "", command.help, "")
        rows = {
            " ".join(
                filter(None, [*(each.opts * (each.param_type_name == "option")), each.metavar])
            ): each.help
            for each in command.params
        }
        yield from _table(("Argument", "Meaning"), rows)
