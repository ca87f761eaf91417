"""The buffers, pictures and material libraries that a model names. Only local files are ever opened."""

import base64
import re
from pathlib import Path, PurePosixPath
from urllib.parse import unquote, unquote_to_bytes

from tussock.engine.errors import ConfigError
from tussock.engine.settings.mistakes import show

MAX_SIDECAR_BYTES = 2**29
"""For all of a model's together."""

# One letter before the colon is a Windows drive, and two slashes begin a network share.
_REMOTE = re.compile(r"(?!file:)[a-z][a-z0-9+.-]+://|//", re.IGNORECASE)
_ROOTED = re.compile(r"/|[a-z]+:", re.IGNORECASE)


class Sidecars:
    """Reads what a model in `folder` names, each thing once, and gathers warnings about what is left out."""

    def __init__(self, folder: Path) -> None:
        self.warnings: list[str] = []
        self._folder = folder
        self._contents: dict[Path, bytes] = {}

    def read(self, name: str) -> bytes:
        """The content of a `data:` URI, or of a file whose name may be URL-escaped."""
        if name[:5].lower() == "data:":
            kind, _, text = name.partition(",")
            content = unquote_to_bytes(text)
            # Some exporters leave out the padding, and too much does no harm.
            return base64.b64decode(content + b"==") if kind.endswith(";base64") else content
        path = self._find(name)
        if path not in self._contents:
            if path.stat().st_size + sum(map(len, self._contents.values())) > MAX_SIDECAR_BYTES:
                raise ConfigError(f"with {show(name)}, the model's files pass 512 MiB. Make them smaller.")
            try:
                self._contents[path] = path.read_bytes()
            except OSError as error:
                raise ConfigError(
                    f"{path} cannot be read ({error.strerror}). Check its permissions."
                ) from None
        return self._contents[path]

    def read_optional(self, name: str) -> bytes | None:
        """The same, for something without which the model still has its shape."""
        try:
            return self.read(name)
        except ConfigError as error:
            self.leave_out(str(error))
            return None

    def leave_out(self, cause: str) -> None:
        """Notes why the model lacks something."""
        if (warning := f"{cause} The model is used without it.") not in self.warnings:
            self.warnings.append(warning)

    def _find(self, name: str) -> Path:
        spellings = [text.strip().replace("\\", "/") for text in (unquote(name), name)]
        # A full path is one on the artist's machine, so only its last part is of use.
        near = [text for text in spellings if not _ROOTED.match(text)]
        for text in near + [PurePosixPath(text).name for text in spellings]:
            if path := _in_any_case(self._folder, PurePosixPath(text).parts):
                return path
        if _REMOTE.match(spellings[0]):
            raise ConfigError(f"{show(name)} is a URL, which is never opened. Put the file beside the model.")
        raise ConfigError(f"{show(name)} is missing. Put that file beside the model.")


def _in_any_case(path: Path, parts: tuple[str, ...]) -> Path | None:
    """The ordinary file below `path`, found as on Windows and macOS, where most models are made."""
    try:
        for part in parts:
            if (path / part).exists():
                path /= part
            else:
                path = next(entry for entry in path.iterdir() if entry.name.casefold() == part.casefold())
        return path if path.is_file() else None
    except (OSError, ValueError, StopIteration):
        return None
