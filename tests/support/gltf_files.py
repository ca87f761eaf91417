"""Writing small glTF files, one feature at a time."""

import base64
import io
import json
import struct

import numpy as np
from PIL import Image

SQUARE = np.float32([[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0]])
HALVES = np.uint16([0, 1, 2, 0, 2, 3])
QUARTERS = np.float32([[0.25, 0.25], [0.75, 0.25], [0.75, 0.75], [0.25, 0.75]])
"""The middles of the texels of `png()`, in the order of `PALETTE`."""
PALETTE = np.uint8([[255, 0, 0], [0, 128, 0], [0, 0, 255], [255, 255, 255]])

_COMPONENTS = {"int8": 5120, "uint8": 5121, "int16": 5122, "uint16": 5123, "uint32": 5125, "float32": 5126}
_TYPES = {1: "SCALAR", 2: "VEC2", 3: "VEC3", 4: "VEC4", 16: "MAT4"}


def png(pixels=None, kind="PNG"):
    file = io.BytesIO()
    Image.fromarray(PALETTE[[[0, 1], [3, 2]],] if pixels is None else np.uint8(pixels)).save(
        file, kind, lossless=True
    )
    return file.getvalue()


def data_uri(content):
    return "data:application/octet-stream;base64," + base64.b64encode(content).decode()


class GltfBuilder:
    """`root` is the JSON, which a test may change as it likes."""

    def __init__(self):
        self.root = {"asset": {"version": "2.0"}, "scene": 0, "scenes": [{"nodes": []}]}
        self.binary = b""

    def add(self, kind, **entry):
        self.root.setdefault(kind, []).append(entry)
        return len(self.root[kind]) - 1

    def view(self, content, **keys):
        index = self.add(
            "bufferViews", buffer=0, byteOffset=len(self.binary), byteLength=len(content), **keys
        )
        self.binary += content + bytes(-len(content) % 4)
        return index

    def accessor(self, rows, **keys):
        rows = rows.reshape(len(rows), -1)
        kind = {
            "componentType": _COMPONENTS[rows.dtype.name],
            "type": _TYPES[rows.shape[1]],
            "count": len(rows),
        }
        return self.add("accessors", **kind | {"bufferView": self.view(rows.tobytes())} | keys)

    def primitive(self, POSITION=SQUARE, indices=HALVES, **keys):
        """Keys in capitals are attributes: arrays, or the numbers of accessors."""
        arrays = {"POSITION": POSITION} | {key: keys.pop(key) for key in list(keys) if key.isupper()}
        attributes = {key: a if isinstance(a, int) else self.accessor(a) for key, a in arrays.items()}
        return (
            {"attributes": attributes}
            | keys
            | ({} if indices is None else {"indices": self.accessor(indices)})
        )

    def material(self, factor=None, texture=None, **keys):
        pbr = {"baseColorFactor": factor, "baseColorTexture": texture}
        return self.add("materials", pbrMetallicRoughness={k: v for k, v in pbr.items() if v}, **keys)

    def texture(self, picture=None, **sampler):
        """A reference to a new texture, from a picture's bytes or its URI."""
        picture = png() if picture is None else picture
        place = {"uri": picture} if isinstance(picture, str) else {"bufferView": self.view(picture)}
        source = self.add("images", mimeType="image/png", **place)
        return {"index": self.add("textures", source=source, sampler=self.add("samplers", **sampler))}

    def node(self, *primitives, root=True, **keys):
        mesh = {"mesh": self.add("meshes", primitives=list(primitives))} if primitives else {}
        index = self.add("nodes", **mesh, **keys)
        self.root["scenes"][0]["nodes"] += [index] * root
        return index

    def write(self, path, uri=None):
        """A .glb, or a .gltf whose buffer is embedded unless it has a `uri`."""
        buffer = {"byteLength": len(self.binary)}
        if path.suffix == ".gltf":
            buffer["uri"] = uri or data_uri(self.binary)
        content = json.dumps({"buffers": [buffer]} | self.root).encode()
        if path.suffix == ".glb":
            content += b" " * (-len(content) % 4)
            chunks = struct.pack("<I4s", len(content), b"JSON") + content
            chunks += struct.pack("<I4s", len(self.binary), b"BIN\0") + self.binary
            content = b"glTF" + struct.pack("<II", 2, 12 + len(chunks)) + chunks
        path.write_bytes(content)
        return path
