"""A game, a gallery and numbered examples, on the public names alone. `tussock demo NAME` calls a `main`."""

from importlib import resources
from pathlib import Path


def shader(name: str) -> Path:
    """The WGSL file of a demo. A game of your own would keep it beside its script."""
    return Path(str(resources.files("tussock.shaders") / f"{name}.wgsl"))
