"""The boundary between other libraries' decoders and the user."""

import codecs
import errno
import logging
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
from PIL.Image import DecompressionBombError, DecompressionBombWarning

from tussock.engine.errors import ConfigError

# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


@contextmanager
def decoding(path: Path, what: str) -> Iterator[None]:
    """Turns whatever goes wrong while decoding `path` as `what` into a ConfigError that names the file."""
    try:
        with (
            warnings.catch_warnings(action="ignore"),
            np.errstate(all="ignore"),
            _quiet("rasterio"),
            _quiet("tifffile"),
            _quiet("trimesh"),
        ):
            warnings.simplefilter("error", DecompressionBombWarning)
            yield
    except ConfigError as error:
        raise ConfigError(f"{path}: {error}") from None
    except (DecompressionBombError, DecompressionBombWarning):
        raise ConfigError(f"{path}: the image is too large. Scale it down to 8192 pixels a side.") from None
    except PermissionError as error:
        raise ConfigError(f"{path}: cannot be read ({error.strerror}). Check its permissions.") from None
    except Exception as error:  # Decoders promise no particular type for a damaged file.
        if _lacked_memory(error):
            raise ConfigError(
                f"{path}: there is not enough memory to read it. Close other programs, or use a smaller file."
            ) from None
        if getattr(error, "errno", None) == errno.ENOSPC:
            raise ConfigError(f"{path}: the temporary folder has no room for it. Free some space.") from None
        detail = str(error)[:200] or type(error).__name__
        raise ConfigError(
            f"{path}: cannot be read as {what} ({detail}). "
            "It may be damaged or truncated: export or copy it again."
        ) from error


def _lacked_memory(error: BaseException | None) -> bool:
    """GDAL's failure to allocate arrives as the cause of some other error."""
    while error is not None:
        if "MemoryError" in type(error).__name__ or getattr(error, "errno", None) == errno.ENOMEM:
            return True
        error = error.__cause__
    return False


def text_encoding(data: bytes) -> str:
    """The codec for text that begins with these bytes."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Source text is mostly ASCII, so in UTF-16 most of every second byte is zero.
    even, odd = data[0::2].count(0), data[1::2].count(0)
    if max(even, odd) * 8 > len(data):
        return "utf-16-le" if odd > even else "utf-16-be"
    return "utf-8"


@contextmanager
def _quiet(library: str) -> Iterator[None]:
    """Silences a library that logs what it then raises or works around."""
    logger = logging.getLogger(library)
    level = logger.level
    logger.setLevel(logging.CRITICAL)
    try:
        yield
    finally:
        logger.setLevel(level)
