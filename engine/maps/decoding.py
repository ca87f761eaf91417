"""The boundary between other libraries' decoders and the user."""

import logging
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
from PIL.Image import DecompressionBombError, DecompressionBombWarning

from tussock.engine.errors import ConfigError


@contextmanager
def decoding(path: Path, what: str) -> Iterator[None]:
    """Turns whatever goes wrong while decoding `path` as `what` into a ConfigError that names the file."""
    try:
        with (
            warnings.catch_warnings(action="ignore"),
            np.errstate(all="ignore"),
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
        detail = str(error)[:200] or type(error).__name__
        raise ConfigError(
            f"{path}: cannot be read as {what} ({detail}). "
            "It may be damaged or truncated: export or copy it again."
        ) from error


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
