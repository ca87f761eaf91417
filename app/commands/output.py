"""What the commands share in showing progress and writing files."""

import io
import itertools
import os
import sys
from contextlib import suppress
from pathlib import Path

from PIL import Image
from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

from tussock.engine.errors import Error
from tussock.engine.window.native import missing_display
from tussock.stats import Stats
from tussock.world import World

_FORMATS = {".png": "PNG", ".jpg": "JPEG", ".jpeg": "JPEG", ".webp": "WEBP"}


def settle_visibly(world: World) -> None:
    """Settles under a progress bar. A log, which cannot redraw one, gets a line before and one after."""
    console = Console(stderr=True)
    if not console.is_terminal:
        print("Building the ground...", file=sys.stderr)
    columns = TextColumn("{task.description}"), BarColumn(), TimeElapsedColumn()
    with Progress(*columns, console=console) as bar:
        task = bar.add_task("Building the ground", total=None)

        def show(stats: Stats) -> None:
            done, text = stats.chunks_built + 1, f"{stats.chunks:,} chunks, {stats.triangles:,} triangles"
            bar.update(task, description=text, completed=done, total=done + stats.pending)

        world.settle(progress=show)


def write_picture(world: World, path: Path) -> None:
    """Settles, writes what the camera sees, and says where."""
    settle_visibly(world)
    encoded = io.BytesIO()
    Image.fromarray(world.screenshot()[..., :3]).save(encoded, _FORMATS[path.suffix.lower()], quality=90)
    write_whole(path, encoded.getvalue())
    print(f"Wrote {path.absolute()}")


def picture_path(given: Path | None, stem: str) -> Path | None:
    """Where a picture should go, or None for a window. With no display, says so and finds an unused name."""
    if given is not None:
        check_writable(given, tuple(_FORMATS))
        return given
    if (reason := missing_display()) is None:
        return None
    print(f"There is no display ({reason}), so this writes a picture.", file=sys.stderr)
    names = itertools.chain([f"{stem}.png"], (f"{stem}-{number}.png" for number in itertools.count(2)))
    return Path(next(name for name in names if not os.path.lexists(name)))


def check_writable(path: Path, suffixes: tuple[str, ...]) -> None:
    """Refuses a path that cannot be written, before any slow work is done."""
    if path.suffix.lower() not in suffixes:
        raise Error(f"{path}: cannot write this kind of file. End the name in {' or '.join(suffixes)}.")
    if os.path.isdir(path):
        raise Error(f"{path}: this is a folder. Name a file.")
    if not os.path.isdir(path.parent):
        raise Error(f"{path}: there is no folder {path.parent}. Make it first, or write elsewhere.")


def write_whole(path: Path, content: bytes) -> None:
    """Writes all of a file, or leaves what was there."""
    draft = path.with_name(f".tussock-{os.getpid()}.part")
    try:
        draft.write_bytes(content)
        draft.replace(path)
    except OSError as error:
        raise Error(f"{path}: cannot be written ({error.strerror}). Mend that, or write elsewhere.") from None
    finally:
        with suppress(OSError):
            draft.unlink()
