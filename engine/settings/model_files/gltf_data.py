"""A glTF file's JSON, and the arrays in its buffers however they are packed."""

import json
import struct
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from tussock.engine.errors import ConfigError
from tussock.engine.extras import DRACO, MESHOPT, Extra
from tussock.engine.settings.mistakes import show
from tussock.engine.settings.model_files.merging import MAX_TRIANGLES, MAX_VERTICES, TOO_LARGE
from tussock.engine.settings.model_files.sidecars import Sidecars

Json: TypeAlias = dict[str, Any]

DAMAGED = "The file is damaged: export or copy it again."

_DRACO = "KHR_draco_mesh_compression"
_MESHOPT = ("EXT_meshopt_compression", "KHR_meshopt_compression")
_READ = (
    _DRACO,
    *_MESHOPT,
    "EXT_mesh_gpu_instancing",
    "EXT_texture_webp",
    "KHR_materials_pbrSpecularGlossiness",
    "KHR_mesh_quantization",
    "KHR_node_visibility",
    "KHR_texture_transform",
)
_FINISHES = """anisotropy clearcoat diffuse_transmission dispersion emissive_strength ior iridescence sheen
    specular transmission unlit variants volume""".split()
_HARMLESS = ("KHR_animation_pointer", "KHR_lights_punctual", *(f"KHR_materials_{f}" for f in _FINISHES))
"""Extensions that change neither the shape nor the base colour."""

_COMPONENTS = {5120: "i1", 5121: "u1", 5122: "<i2", 5123: "<u2", 5124: "<i4", 5125: "<u4", 5126: "<f4"}
_WIDTHS = {"SCALAR": 1, "VEC2": 2, "VEC3": 3, "VEC4": 4, "MAT4": 16}
_MAX_VALUES = 2**27
"""Numbers read in all. A small file can name one large accessor, or one with no data, again and again."""
_LEAST_COST = 1024


def extension(owner: Json, *names: str) -> Json:
    """The first of these extensions that an object has, or an empty one."""
    extensions = owner.get("extensions") or {}
    return next((extensions[name] for name in names if name in extensions), {})


class GltfFile:
    """`root` is the JSON. Buffers are read and unpacked when first needed."""

    def __init__(self, content: bytes, sidecars: Sidecars) -> None:
        text, self._binary = _chunks(content) if content.startswith(b"glTF") else (content, b"")
        self.root: Json = _parse(text)
        self.sidecars = sidecars
        self._buffers: dict[int, bytes] = {}
        self._views: dict[int, memoryview] = {}
        self._values_left = _MAX_VALUES
        _check_version(self.root.get("asset", {}).get("version", "2.0"))
        if unread := [n for n in self.root.get("extensionsRequired", []) if n not in _READ + _HARMLESS]:
            raise ConfigError(
                f"it requires the glTF extension {' and '.join(map(show, unread[:5]))}, which cannot be "
                "read. Export the model without that."
            )

    def entry(self, kind: str, index: object) -> Json:
        """One of the file's "nodes", "meshes" and so on."""
        entries: list[Json] = self.root.get(kind, [])
        if not isinstance(index, int) or not 0 <= index < len(entries):
            raise ConfigError(f"it refers to {kind}[{show(index)}], and there are {len(entries)}. {DAMAGED}")
        return entries[index]

    def view(self, index: int) -> memoryview:
        """The plain bytes of a buffer view."""
        view = self.entry("bufferViews", index)
        if index not in self._views:
            packed = self._meshopt_of(view)
            self._views[index] = self._unpack_meshopt(packed) if packed else self._slice(view)
        return self._views[index]

    def array(self, index: int) -> NDArray[Any]:
        """An accessor's rows, as stored."""
        accessor = self.entry("accessors", index)
        count, width = accessor["count"], _WIDTHS[accessor["type"]]
        dtype = np.dtype(_COMPONENTS[accessor["componentType"]])
        if count * width > max(4 * MAX_VERTICES, 3 * MAX_TRIANGLES):
            raise ConfigError(TOO_LARGE)
        self._spend(count * width)
        stored = accessor.get("bufferView") is not None
        rows = self._rows(accessor, count, width, dtype) if stored else np.zeros((count, width), dtype)
        if sparse := accessor.get("sparse"):
            index_type = np.dtype(_COMPONENTS[sparse["indices"]["componentType"]])
            changed = self._rows(sparse["indices"], sparse["count"], 1, index_type)[:, 0]
            rows = rows.copy()
            rows[changed] = self._rows(sparse["values"], sparse["count"], width, dtype)
        return rows

    def values(self, index: int) -> NDArray[Any]:
        """An accessor's rows, with normalised integers as the fractions that they stand for."""
        return _fractions(self.array(index), self.entry("accessors", index))

    def primitive(self, primitive: Json) -> tuple[dict[str, NDArray[Any]], NDArray[Any] | None]:
        """A primitive's attributes by name, and its indices. Those from Draco have the shape (m, 3)."""
        accessors = primitive["attributes"]
        unpacked, indices = self._unpack_draco(self._draco_of(primitive))
        attributes = {}
        for name, index in accessors.items():
            if name.partition("_")[0] not in ("POSITION", "NORMAL", "TEXCOORD", "COLOR", "JOINTS", "WEIGHTS"):
                continue
            rows = unpacked[name] if name in unpacked else self.array(index)
            # Integer colours and weights can only be fractions, and some exporters forget to say so.
            always = name.startswith(("COLOR", "WEIGHTS"))
            attributes[name] = _fractions(
                rows, {"normalized": True} if always else self.entry("accessors", index)
            )
        if indices is None and primitive.get("indices") is not None:
            indices = self.array(primitive["indices"]).reshape(-1)
        return attributes, indices

    def _meshopt_of(self, view: Json) -> Json:
        """The extension that holds a buffer view's compressed bytes, or an empty one to read plain bytes."""
        if not (packed := extension(view, *_MESHOPT)):
            return {}
        index = view["buffer"]
        has_plain_data = bool(self.entry("buffers", index).get("uri") or (index == 0 and self._binary))
        return packed if _decodes(MESHOPT, has_plain_data) else {}

    def _draco_of(self, primitive: Json) -> Json:
        """The extension that holds a primitive's compressed mesh, or an empty one to read its accessors."""
        if not (packed := extension(primitive, _DRACO)):
            return {}
        accessors = (self.entry("accessors", index) for index in primitive["attributes"].values())
        has_plain_data = all(accessor.get("bufferView") is not None for accessor in accessors)
        return packed if _decodes(DRACO, has_plain_data) else {}

    def _spend(self, values: int) -> None:
        self._values_left -= max(values, _LEAST_COST)
        if self._values_left < 0:
            raise ConfigError("it holds too much data for a model. Simplify it, and join its meshes.")

    def _rows(self, place: Json, count: int, width: int, dtype: np.dtype[Any]) -> NDArray[Any]:
        index, start, size = place["bufferView"], place.get("byteOffset", 0), width * dtype.itemsize
        view, stride = self.view(index), self.entry("bufferViews", index).get("byteStride") or size
        if count == 0:
            return np.empty((0, width), dtype)
        if min(count, start) < 0 or stride < size or start + (count - 1) * stride + size > len(view):
            raise ConfigError(f"{show(count)} rows do not fit in bufferViews[{index}]. {DAMAGED}")
        return np.ndarray((count, width), dtype, view, start, (stride, dtype.itemsize))

    def _slice(self, place: Json) -> memoryview:
        index, start, length = place["buffer"], place.get("byteOffset", 0), place["byteLength"]
        uri = self.entry("buffers", index).get("uri")
        if index not in self._buffers:
            self._buffers[index] = self.sidecars.read(uri) if uri else self._binary
        buffer = self._buffers[index]
        if not 0 <= start <= start + length <= len(buffer):
            raise ConfigError(f"buffers[{index}] ends too soon, after {len(buffer):,} bytes. {DAMAGED}")
        return memoryview(buffer)[start : start + length]

    def _unpack_meshopt(self, packed: Json) -> memoryview:
        import meshopt

        count, stride, used_filter = packed["count"], packed["byteStride"], packed.get("filter", "NONE")
        self._spend(count * stride // 4)
        rows = meshopt.decode_gltf_buffer(
            bytes(self._slice(packed)),
            count,
            stride,
            packed["mode"],
            None if used_filter == "NONE" else used_filter,
        )
        return memoryview(rows.tobytes())

    def _unpack_draco(self, packed: Json) -> tuple[dict[str, NDArray[Any]], NDArray[Any] | None]:
        if not packed:
            return {}, None
        import DracoPy

        mesh = DracoPy.decode(bytes(self.view(packed["bufferView"])))
        by_id = {attribute["unique_id"]: attribute["data"] for attribute in mesh.attributes}
        attributes = {name: np.asarray(by_id[number]) for name, number in packed["attributes"].items()}
        self._spend(sum(rows.size for rows in attributes.values()))
        return attributes, np.reshape(mesh.faces, (-1, 3))


def _decodes(decoder: Extra, has_plain_data: bool) -> bool:
    """Whether to use a decoder. A file that holds its data uncompressed as well opens without one."""
    if not has_plain_data:
        decoder.require("unpacking its compressed meshes", ConfigError)
    return decoder.is_installed


def _fractions(rows: NDArray[Any], accessor: Json) -> NDArray[Any]:
    if rows.dtype.kind == "f" or not accessor.get("normalized"):
        return rows
    return np.asarray(np.maximum(rows / np.iinfo(rows.dtype).max, -1))


def _check_version(version: object) -> None:
    if str(version).partition(".")[0] != "2":
        raise ConfigError(f"this is glTF version {show(version)}. Export the model as glTF 2.0.")


def _chunks(content: bytes) -> tuple[bytes, bytes]:
    """The JSON and the binary chunk of a .glb."""
    version, length = struct.unpack_from("<II", content, 4)
    _check_version(version)
    chunks: dict[bytes, bytes] = {}
    start = 12
    while start + 8 <= min(length, len(content)) and len(chunks) < 2:
        size, kind = struct.unpack_from("<I4s", content, start)
        start += 8 + size
        if start > len(content):
            raise ConfigError(f"it ends after {len(content):,} of {start:,} bytes. {DAMAGED}")
        if kind in (b"JSON", b"BIN\0"):
            chunks[kind] = content[start - size : start]
    return chunks.get(b"JSON", b"").rstrip(b"\0"), chunks.get(b"BIN\0", b"")


def _parse(text: bytes) -> Json:
    try:
        return dict(json.loads(text))
    except UnicodeDecodeError:
        # Some exporters write names in the system's code page.
        return dict(json.loads(text.decode("cp1252", "replace")))
