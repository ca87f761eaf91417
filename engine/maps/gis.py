"""GIS rasters, through rasterio and the GDAL inside it. Importing this takes a while."""

import math
import mmap
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import rasterio
from numpy.typing import NDArray
from rasterio.enums import ColorInterp, MaskFlags
from rasterio.errors import RasterioIOError
from rasterio.io import DatasetReader

from tussock.engine.errors import ConfigError
from tussock.engine.maps.earth import METRES
from tussock.engine.maps.gis_units import height_unit_of, placement_of, unknown_unit_warnings
from tussock.engine.maps.raster import MAX_SIDE, USUAL_VOIDS, Hints, LazyRows, Raster, check_shape
from tussock.engine.maps.sidecars import find_sidecars, isolate

# Each of these drivers reads local files only. VRT, WMS and their like are never tried.
_FORMATS = {
    ".tif": ("TIFF", ["GTiff"]),
    ".asc": ("ASCII grid", ["AAIGrid", "GRASSASCIIGrid"]),
    ".bil": ("BIL", ["EHdr", "ENVI"]),
    ".flt": ("GridFloat", ["EHdr", "ENVI"]),
    ".xyz": ("XYZ", ["XYZ"]),
    ".img": ("IMG", ["HFA", "ENVI"]),
    ".png": ("PNG", ["PNG"]),
    ".jpg": ("JPEG", ["JPEG"]),
    ".bmp": ("BMP", ["BMP"]),
}
_HOLD_HEIGHTS = (".asc", ".bil", ".flt", ".xyz", ".img")
"""Formats whose samples are heights, and never shades of grey."""
_OPTIONS = {
    "GDAL_CACHEMAX": 2**26,
    "GTIFF_REPORT_COMPD_CS": True,
    # Half a sample's shift would change the middle latitude, and so the fingerprints of existing saves.
    "GTIFF_POINT_GEO_IGNORE": True,
    "CPL_VSIL_CURL_ALLOWED_FILENAME": "none",
}


def read_gis(path: Path, hints: Hints, stack: ExitStack, suffix: str) -> Raster:
    """A file of the format that `suffix` names, with all that it and its sidecars say of the samples."""
    sidecars = find_sidecars(path)
    if suffix in (".bil", ".flt") and ".hdr" not in sidecars:
        raise ConfigError(f"its header is missing. Put {path.stem}.hdr beside it.")
    if suffix == ".img":
        _refuse_far_spill_file(path)
    folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="tussock-")))
    stack.enter_context(rasterio.Env(**_OPTIONS))
    name, drivers = _FORMATS[suffix]
    try:
        dataset = _open(isolate(path, sidecars, folder, suffix), drivers, path.name, stack)
    except OSError as error:
        if suffix != ".tif" or "missing codec" not in str(error):
            raise
        return _with_rare_codec(path, hints, stack)
    _check(dataset)
    warnings: list[str] = []
    crs = dataset.crs.to_dict(projjson=True) if dataset.crs else None
    placement, unit = placement_of(dataset, crs), height_unit_of(dataset, crs)
    if unit is None and not (hints.height_unit or hints.height_range):
        warnings += unknown_unit_warnings(dataset, crs)
    if placement is None and ".wld" in sidecars:
        warnings.append(f"{sidecars['.wld'].name} was ignored. A world file has six numbers, one a line.")
    raster = Raster(
        _samples(dataset, path.name),
        "GeoTIFF" if suffix == ".tif" and placement else name,
        placement,
        voids=_voids(dataset),
        mask=_mask(dataset, folder / "mask.tif", path.name, stack, warnings),
        scale=dataset.scales[0],
        offset=dataset.offsets[0],
        unit=unit or (METRES if suffix in _HOLD_HEIGHTS else None),
        warnings=tuple(warnings),
    )
    return _mend_tiff(raster, dataset, path) if suffix == ".tif" else raster


def _open(path: Path, drivers: list[str], name: str, stack: ExitStack) -> DatasetReader:
    with _explained(path, name):
        dataset = DatasetReader(path, driver=drivers)
    stack.callback(dataset.close)
    return dataset


@contextmanager
def _explained(path: Path, name: str) -> Iterator[None]:
    """GDAL's first complaint says the most, and should name the user's file in place of our link to it."""
    try:
        yield
    except RasterioIOError as error:
        first: BaseException = error
        while first.__cause__ is not None:
            first = first.__cause__
        raise OSError(str(first).replace(str(path), name).replace(path.name, name)) from error


def _check(dataset: DatasetReader) -> None:
    check_shape(dataset.shape)
    if not 1 <= dataset.count <= 4:
        raise ConfigError(f"it holds {dataset.count} bands. Export the one band of heights.")
    if dataset.dtypes[0].startswith("complex"):
        raise ConfigError("its samples are not plain numbers. Export it as integers or floats.")
    if max(dataset.block_shapes[0]) > 2 * MAX_SIDE or math.prod(dataset.block_shapes[0]) > MAX_SIDE**2:
        raise ConfigError(f"its tiles are over {MAX_SIDE} samples a side. Export it with smaller ones.")


def _refuse_far_spill_file(path: Path) -> None:
    """An IMG file can name another that holds its samples, and by climbing to the root could name a URL."""
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as content:
        if any(content.find(b".." + slash + b"vsi") >= 0 for slash in (b"/", b"\\")):
            raise ConfigError("it refers to data outside its folder. Export it as one file.")


def _samples(dataset: DatasetReader, name: str) -> LazyRows:
    """Grey or colour, and then any alpha."""
    bands = list(dataset.indexes)
    if len(bands) in (2, 4) and dataset.colorinterp[-1] != ColorInterp.alpha:
        bands.pop()  # The last band is not alpha, so its zeros are not voids.
    dtype = np.dtype(dataset.dtypes[0])
    bits = int(dataset.tags(1, ns="IMAGE_STRUCTURE").get("NBITS", 8 * dtype.itemsize))
    negative = dataset.tags(ns="IMAGE_STRUCTURE").get("MINISWHITE") == "YES" and dtype.kind == "u"
    palette = _palette(dataset) if dataset.driver == "GTiff" and bits > 1 and not negative else None

    def read(start: int, stop: int) -> NDArray[Any]:
        with _explained(Path(dataset.name), name):
            rows = np.moveaxis(dataset.read(bands, window=((start, stop), (0, dataset.width))), 0, -1)
        if palette is not None:
            return np.asarray(palette[rows[..., 0]])
        return np.asarray(rows.astype(bool) if bits == 1 else 2**bits - 1 - rows if negative else rows)

    if palette is not None:
        return LazyRows((*dataset.shape, 3), palette.dtype, read)
    return LazyRows((*dataset.shape, len(bands)), np.dtype(bool) if bits == 1 else dtype, read)


def _palette(dataset: DatasetReader) -> NDArray[np.uint8] | None:
    if dataset.colorinterp[0] != ColorInterp.palette:
        return None
    return np.array([colour[:3] for colour in dataset.colormap(1).values()], np.uint8)


def _mask(
    dataset: DatasetReader, beside: Path, name: str, stack: ExitStack, warnings: list[str]
) -> LazyRows | None:
    source = _mask_beside(dataset, beside, name, stack, warnings) if beside.exists() else None
    if source is not None:
        read = source.read
    elif dataset.get_tag_item("OVERVIEW_FILE", "OVERVIEWS"):
        # Asking for the mask would have GDAL open that file, wherever it is.
        warnings.append("it names overviews that lie elsewhere, so any mask was ignored. Export it without.")
        return None
    elif dataset.mask_flag_enums[0] == [MaskFlags.per_dataset]:
        read = dataset.read_masks
    else:
        return None

    def rows(start: int, stop: int) -> NDArray[Any]:
        with _explained(beside, f"the mask of {name}"):
            return np.asarray(read(1, window=((start, stop), (0, dataset.width))))

    return LazyRows(dataset.shape, np.dtype(np.uint8), rows)


def _mask_beside(
    dataset: DatasetReader, path: Path, name: str, stack: ExitStack, warnings: list[str]
) -> DatasetReader | None:
    with suppress(OSError):
        if (mask := _open(path, ["GTiff"], name, stack)).shape == dataset.shape:
            return mask
    warnings.append(f"{name}.msk was ignored, as it is not a TIFF of the map's size. Export them again.")
    return None


def _voids(dataset: DatasetReader) -> tuple[float, ...]:
    if dataset.nodata is None:
        return USUAL_VOIDS
    # A picture's void index is transparent, and says nothing of the grey with the same number.
    indexed = dataset.driver in ("PNG", "BMP") and dataset.colorinterp[0] == ColorInterp.palette
    return () if indexed else (dataset.nodata,)


def _mend_tiff(raster: Raster, dataset: DatasetReader, path: Path) -> Raster:
    """Makes up for the two things in a TIFF that GDAL gets wrong."""
    compression = dataset.tags(ns="IMAGE_STRUCTURE").get("COMPRESSION", "")
    if compression.startswith("LERC") and dataset.count == 1 and raster.samples.dtype.kind != "f":
        try:
            dataset.checksum(1)
        except Exception:  # GDAL cannot decode masked integers, and its error has no fixed type.
            from tussock.engine.maps.tiff import read_lerc

            samples, valid = read_lerc(path)
            raster = replace(raster, samples=samples, mask=valid)
    if raster.placement and dataset.crs and dataset.crs.to_wkt().startswith('LOCAL_CS["unnamed"'):
        # GDAL drops the unit of a projection that has no EPSG code.
        from tussock.engine.maps.legacy import legacy_spacing

        raster = replace(raster, spacing=legacy_spacing(path))
    return raster


def _with_rare_codec(path: Path, hints: Hints, stack: ExitStack) -> Raster:
    from tussock.engine.maps.legacy import read_legacy_tiff

    raster = read_legacy_tiff(path, hints, stack)
    warning = (
        "GDAL lacks its compression, so only its samples, pixel scale and void value were read. "
        "If it states more, export it with Deflate."
    )
    return replace(raster, warnings=(warning,) if raster.spacing else ())
