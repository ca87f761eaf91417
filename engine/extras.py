"""The optional libraries, which pyproject.toml lists as extras, and the error for one that is missing."""

from dataclasses import dataclass
from importlib.util import find_spec

from tussock.engine.errors import Error


@dataclass(frozen=True)
class Extra:
    """One optional library. A test holds `name` and `requirement` to what pyproject.toml says."""

    name: str
    module: str
    requirement: str
    purpose: str

    @property
    def is_installed(self) -> bool:
        return find_spec(self.module) is not None

    @property
    def command(self) -> str:
        """It names the library, because `pip install tussock[name]` would look for Tussock on an index."""
        return f'pip install "{self.requirement}"'

    def advice(self, subject: str) -> str:
        """Says that `subject` needs this extra, and how to get it."""
        return f"{subject} needs the {self.name} extra. Install it with: {self.command}"

    def require(self, subject: str, error: type[Error] = Error) -> None:
        """Raises `error` with the advice, unless the library is installed."""
        if not self.is_installed:
            raise error(self.advice(subject))


GIS = Extra("gis", "rasterio", "rasterio>=1.4,<2", "GIS rasters and georeferencing")
EXR = Extra("exr", "OpenEXR", "openexr>=3.3", "OpenEXR heightmaps and textures")
DRACO = Extra("draco", "DracoPy", "dracopy>=2.2,<3", "glTF models compressed with Draco")
MESHOPT = Extra("meshopt", "meshopt", "meshopt>=0.1,<0.2", "glTF models compressed with meshopt")
PHYSICS = Extra("physics", "rapier3d", "rapier3d>=0.36.1,<0.37", "rigid bodies, with Rapier")
EXTRAS = GIS, EXR, DRACO, MESHOPT, PHYSICS
