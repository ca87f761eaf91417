"""TIFFs and pictures when the gis extra is missing.

Version 1.0 opened these files without GDAL, so they still open as it read them. Where a file states
something that only GDAL would have applied, a warning says what, and how to install the extra.
"""

import re
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

import tifffile

from tussock.engine.extras import GIS
from tussock.engine.maps.crs import unit_called
from tussock.engine.maps.earth import METRES
from tussock.engine.maps.legacy import geo_keys, read_legacy_tiff
from tussock.engine.maps.raster import Hints, Raster
from tussock.engine.maps.sidecars import find_sidecars

_METRE = 9001
_MODEL_TYPE, _PROJECTION, _LINEAR_UNIT, _VERTICAL_CRS, _VERTICAL_UNIT = 1024, 3072, 3076, 4096, 4099
_GEOGRAPHIC = 2
_UTM_ZONES = range(32601, 32661), range(32701, 32761), range(26901, 26924), range(25828, 25839)
"""EPSG codes on WGS 84, NAD83 and ETRS89. These projections are in metres and true to scale."""
_BAND_ITEM = re.compile(r'role="(scale|offset|unittype)"[^>]*>([^<]*)')


def read_tiff(path: Path, hints: Hints, stack: ExitStack) -> Raster:
    """The samples, pixel scale and void value of a TIFF."""
    raster = read_legacy_tiff(path, hints, stack)
    with tifffile.TiffFile(path) as tiff:
        ignored = [*_ignored_tags(tiff, has_spacing=raster.spacing is not None), *_ignored_sidecars(path)]
    return _with_warning(raster, ignored)


def ignore_sidecars(picture: Raster, path: Path) -> Raster:
    """A picture that has a world file or an .aux.xml file, which cannot be applied."""
    return _with_warning(picture, _ignored_sidecars(path))


def _with_warning(raster: Raster, ignored: list[str]) -> Raster:
    warning = f"the ground may be wrong, because {GIS.advice(f'reading {_listed(ignored)}')}"
    return replace(raster, warnings=(warning,) if ignored else (), placement_needs_gis=True)


def _listed(things: list[str]) -> str:
    return " and ".join(dict.fromkeys(things))


def _ignored_sidecars(path: Path) -> list[str]:
    return [
        file.name for ending, file in find_sidecars(path).items() if ending in (".wld", ".aux.xml", ".msk")
    ]


def _ignored_tags(tiff: tifffile.TiffFile, *, has_spacing: bool) -> Iterator[str]:
    page = tiff.pages.first
    keys, scale = geo_keys(page), page.tags.valueof("ModelPixelScaleTag")
    if "ModelTransformationTag" in page.tags or (has_spacing and min(scale[:2]) < 0):
        yield "its orientation"
    if scale is not None and not (has_spacing and _is_degrees_or_utm(keys)):
        yield "its coordinate system"
    if keys.get(_VERTICAL_UNIT, None if _VERTICAL_CRS in keys else _METRE) != _METRE:
        yield "its unit of height"
    for role, value in _BAND_ITEM.findall(str(page.tags.valueof("GDAL_METADATA", ""))):
        if role == "unittype" and unit_called(value) != METRES:
            yield "its unit of height"
        elif role != "unittype" and not re.fullmatch(r"1\.?0*" if role == "scale" else r"0\.?0*", value):
            yield f"its {role}"
    if page.compression == tifffile.COMPRESSION.LERC or _has_mask_page(tiff):
        yield "its mask"


def _is_degrees_or_utm(keys: dict[int, int]) -> bool:
    in_utm = any(keys.get(_PROJECTION, 0) in zones for zones in _UTM_ZONES)
    return keys.get(_MODEL_TYPE) == _GEOGRAPHIC or (in_utm and keys.get(_LINEAR_UNIT, _METRE) == _METRE)


def _has_mask_page(tiff: tifffile.TiffFile) -> bool:
    # Version 1.0 read the first page alone, so damage to a later one must not refuse the file.
    try:
        return any(page.keyframe is not None and page.keyframe.is_mask for page in tiff.pages)
    except Exception:
        return False
