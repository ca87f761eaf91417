"""Keeps generated arrays on disk, so that the next launch need not make them again.

An entry is a file, named by a hash of all that decides its arrays. It holds a checksum, and then each array
as a .npy file would. An entry that cannot be read is made again, and one that cannot be written is dropped.
"""

import hashlib
import io
import os
import sys
import tempfile
import zlib
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from importlib import resources
from pathlib import Path
from typing import Any

import numpy as np
import PIL
from numpy.typing import NDArray
from platformdirs import user_cache_path

VARIABLE = "TUSSOCK_CACHE"
"""The environment variable that names another folder, or is "off"."""
MOST_BYTES = 2**28
_SUFFIX = ".tussock-cache"
_CHECKSUM_BYTES = 4

Arrays = Sequence[NDArray[Any]]


def cached(make: Callable[[], Arrays], *key: object) -> Arrays:
    """Returns the arrays that `make` gives, from the cache if an earlier call had the same key.

    The key must name the work, and hold everything that decides the result, apart from the engine's own code.
    Its parts are arrays, or values that their `repr` describes in full.
    """
    if _CODE is None or (where := folder()) is None:
        return make()
    path = where / f"{_digest(_CODE, *key)}{_SUFFIX}"
    if (arrays := _read(path)) is None:
        arrays = make()
        with suppress(OSError):
            _write(path, arrays)
            _evict(where)
    return arrays


def folder() -> Path | None:
    """The cache's folder, or None if the cache is switched off or the user has no home folder."""
    if given := os.environ.get(VARIABLE):
        return None if given.lower() == "off" else Path(given)
    try:
        usual = user_cache_path("tussock", appauthor=False)
    except (OSError, RuntimeError):
        return None
    return usual if usual.is_absolute() else None


def _digest(*parts: object) -> str:
    sha = hashlib.sha256()
    for part in parts:
        if isinstance(part, np.ndarray):
            sha.update(f"{part.dtype}{part.shape}".encode())
            # Field by field, since the padding between them holds anything.
            for values in [part[name] for name in part.dtype.names] if part.dtype.names else [part]:
                sha.update(values.tobytes())
        else:
            sha.update(f"{part!a};".encode())
    return sha.hexdigest()[:32]


def _read(path: Path) -> Arrays | None:
    try:
        data = path.read_bytes()
    except OSError:
        return None
    file = io.BytesIO(data)
    if file.read(_CHECKSUM_BYTES) != _checksum(path, memoryview(data)[_CHECKSUM_BYTES:]):
        return None
    with suppress(OSError):
        os.utime(path)
    arrays = []
    while file.tell() < len(data):
        arrays.append(np.load(file))
    return arrays


def _write(path: Path, arrays: Arrays) -> None:
    """Writes a temporary file and renames it, so that no process ever sees half an entry."""
    content = io.BytesIO()
    for array in arrays:
        np.save(content, array, allow_pickle=False)
    path.parent.mkdir(parents=True, exist_ok=True)
    handle, draft = tempfile.mkstemp(_SUFFIX, dir=path.parent)
    try:
        with open(handle, "wb") as file:
            file.writelines([_checksum(path, content.getbuffer()), content.getbuffer()])
        os.replace(draft, path)
    finally:
        Path(draft).unlink(missing_ok=True)


def _checksum(path: Path, content: memoryview) -> bytes:
    """A CRC that includes the file's name, so that neither a file of zeros nor another entry passes."""
    return zlib.crc32(content, zlib.crc32(path.name.encode())).to_bytes(_CHECKSUM_BYTES)


def _evict(where: Path) -> None:
    """Removes the entries that were used longest ago, until the rest fit."""
    entries, total = [], 0
    for path in where.glob(f"*{_SUFFIX}"):
        with suppress(OSError):  # Another process may be at the same work.
            status = path.stat()
            entries.append((status.st_mtime, status.st_size, path))
    for _, size, path in sorted(entries, reverse=True):
        if (total := total + size) > MOST_BYTES:
            with suppress(OSError):
                path.unlink()


def _sources() -> Iterator[Path]:
    for package, pattern in (("tussock.engine", "*.py"), ("tussock.shaders", "*.wgsl")):
        yield from sorted(Path(str(resources.files(package))).rglob(pattern))


def _code_digest() -> str | None:
    """A hash of the engine's code and its libraries' versions, or None if the code cannot be found."""
    sha = hashlib.sha256(f"{sys.version} {np.__version__} {PIL.__version__}".encode())
    try:
        if getattr(sys, "frozen", False):  # The code is inside the program.
            status = os.stat(sys.executable)
            sha.update(f"{sys.executable!a} {status.st_size} {status.st_mtime_ns}".encode())
        elif Path(__file__).suffix == ".py" and Path(__file__).is_file():
            for path in _sources():
                sha.update(path.read_bytes())
        else:
            return None
    except OSError:
        return None
    return sha.hexdigest()


_CODE = _code_digest()
"""Taken at import, since a file that is edited later is not the code that runs."""
