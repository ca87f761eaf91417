"""A game, a gallery, an editor and examples, on public names alone. `tussock demo NAME` calls a `main`."""

from importlib import resources
from pathlib import Path


def shader(name: str) -> Path:
    """The WGSL file of a demo. A game of your own would keep it beside its script."""
    return Path(str(resources.files("tussock.shaders") / f"{name}.wgsl"))
