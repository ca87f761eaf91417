"""Meshes one array. The CPU numbers its vertices and triangles, and the GPU makes them in batches."""

from collections.abc import Iterator
from contextlib import closing
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from tussock.engine.errors import ConfigError
from tussock.engine.gpu.device import get_gpu
from tussock.engine.gpu.layout import Records, Struct
from tussock.engine.gpu.readback import Bytes, Readback
from tussock.engine.gpu.resources import Resources
from tussock.engine.gpu.shader import Commands, Kernel, groups
from tussock.engine.gpu.wgsl import compose
from tussock.engine.meshing import tables
from tussock.engine.meshing.mesh_data import MeshData
from tussock.engine.meshing.surface_words import WORD_BITS, SurfaceWords
from tussock.engine.settings.terrain import density_array
from tussock.engine.threads import locked

_MOST_SAMPLES, _MOST_PLANES = 2**21, 128
"""The most samples and planes of the array that a batch may span. A batch always has at least one plane."""
_MOST_ROWS = 2**19
"""The most positions, normals and triangles, counted together, that a batch may produce."""
_ROW_BYTES = 12
_MOST_IN_FLIGHT = 2
_SORTED_RUN = 1024
"""Words are sorted within runs this long, which keeps neighbouring threads near each other in the array."""

_Batch = Struct(
    "VolumeBatch",
    low="vec3i",  # the index of the first sample in `samples`
    first_plane="u32",  # the x of the first plane in `words`
    size="vec3u",  # of what `samples` holds
    threads="u32",
    first_vertex="u32",
    vertices="u32",
    plane_words="u32",
    row_words="u32",
)


@locked
def mesh_volume(array: ArrayLike) -> MeshData:
    """Meshes a 3D array of densities by marching cubes. It needs no `World`, and waits for the GPU.

    Args:
        array: Densities indexed [x, y, z], where positive is solid. All around the array counts as air.

    Returns:
        A closed mesh whose triangles share their vertices. Sample [i, j, k] lies at the position (i, j, k).

    Raises:
        ConfigError: The array is not a 3D array of numbers.
    """
    try:
        volume = density_array(array)
        words = SurfaceWords(volume)
    except ConfigError as error:
        raise ConfigError(f"mesh_volume: {error}") from None
    vertices, triangles = (words.vertices[-1], 3), (words.triangles[-1], 3)
    mesh = MeshData(np.empty(vertices), np.empty(vertices, np.float32), np.empty(triangles, np.int32))
    if len(words.places):
        with closing(Resources(get_gpu())) as resources, closing(Readback(resources)) as readback:
            mesher = _VolumeMesher(resources, volume, words)
            for batch in mesher.batches():
                mesher.submit(batch, readback, mesh)
                readback.poll(wait=len(readback) > _MOST_IN_FLIGHT)
            readback.poll(wait=True)
    return mesh


class _VolumeMesher:
    """Runs shaders/meshing/volume.wgsl, which says what it binds. A batch is a run of the surface words."""

    def __init__(self, resources: Resources, volume: Records, words: SurfaceWords) -> None:
        self._resources, self._volume, self._words = resources, volume, words
        self._plane_words = words.signs[0].size
        fitting = max(_MOST_SAMPLES // (WORD_BITS * self._plane_words), 1)
        self._planes = min(fitting, _MOST_PLANES, len(volume) + 1)
        self._rows = 2 * words.vertices + words.triangles
        texture = partial(resources.texture, view="2d-array", usage="STORAGE_BINDING|COPY_DST")
        size = *volume.shape[:0:-1], min(self._planes + 3, len(volume))
        self._samples = texture("samples", size, "r32float")
        self._word_texels = texture("words", (*words.signs.shape[:0:-1], self._planes + 1), "rgba32uint")
        self._batch = resources.buffer("batch", _Batch.size, "UNIFORM")
        self._work = resources.buffer("work", 8 * min(len(words.places), self._planes * self._plane_words))
        self._output = resources.buffer("output", _ROW_BYTES * min(int(self._rows[-1]), _MOST_ROWS))
        resources.buffer("cell_cases", tables.cell_cases(), "UNIFORM")
        self._kernel = Kernel(resources, compose("meshing/volume.wgsl", {"VolumeBatch": _Batch}))

    def batches(self) -> Iterator[slice]:
        start, places = 0, self._words.places
        while start < len(places):
            end_plane = places[start] // self._plane_words + self._planes
            by_planes = places.searchsorted(end_plane * self._plane_words)
            by_rows = self._rows.searchsorted(self._rows[start] + _MOST_ROWS, "right") - 1
            end = int(min(by_planes, by_rows))
            yield slice(start, end)
            start = end

    def submit(self, own: slice, readback: Readback, mesh: MeshData) -> None:
        """Submits the words in `own`.

        Their part of `mesh` is filled in when `readback` delivers the result.
        """
        words, ends = self._words, [own.start, own.stop]
        vertices, triangles = slice(*words.vertices[ends]), slice(*words.triangles[ends])
        count = vertices.stop - vertices.start
        low, high = words.bounds(own)
        batch = _Batch.zeros(1)
        batch["low"], batch["size"] = self._upload_samples(low, high)
        batch["first_plane"], batch["threads"] = low[0], own.stop - own.start
        batch["first_vertex"], batch["vertices"] = vertices.start, count
        batch["plane_words"], batch["row_words"] = self._plane_words, words.signs.shape[2]
        self._resources.write(self._batch, batch)
        self._upload_words(low[0], high[0] + 2)
        self._upload_work(own, low[0])

        def deliver(data: Bytes) -> None:
            rows = data.view(np.float32).reshape(-1, 3)
            mesh.positions[vertices], mesh.normals[vertices] = rows[:count], rows[count : 2 * count]
            mesh.indices[triangles] = rows[2 * count :].view(np.int32)

        commands = Commands(self._resources.device)
        self._kernel.run(commands, groups(own.stop - own.start))
        size = _ROW_BYTES * int(self._rows[own.stop] - self._rows[own.start])
        readback.request(commands, [(self._output, size)], deliver)
        readback.submit(commands)

    def _upload_samples(self, low: Records, high: Records) -> tuple[Records, Records]:
        """Uploads the samples around the words from `low` to `high`. Returns the box's start and size."""
        cells = 1, 1, WORD_BITS
        first, end = np.maximum(low * cells - 2, 0), np.minimum((high + 1) * cells + 1, self._volume.shape)
        # Whole planes of float32 need no copy, and the upload cuts the box out of them.
        planes = np.ascontiguousarray(self._volume[first[0] : end[0]], np.float32)
        _, rows, length = planes.shape
        layout = {
            "offset": 4 * int(first[1] * length + first[2]),
            "bytes_per_row": 4 * length,
            "rows_per_image": rows,
        }
        self._resources.device.queue.write_texture(
            {"texture": self._samples}, planes, layout, (end - first)[::-1].tolist()
        )
        return first, end - first

    def _upload_words(self, first_plane: int, end_plane: int) -> None:
        words, start = self._words, first_plane * self._plane_words
        texels = np.empty((end_plane - first_plane, *words.signs.shape[1:], 4), np.uint32)
        texels[..., 3] = words.signs[first_plane:end_plane]
        own = slice(*words.places.searchsorted([start, end_plane * self._plane_words]))
        places, first = words.places[own] - start, words.vertices[own].astype(np.uint32)
        for axis in range(3):
            texels.reshape(-1, 4)[:, axis][places] = first
            first += words.edges[axis, own]
        self._resources.write_texels(self._word_texels, texels)

    def _upload_work(self, own: slice, first_plane: int) -> None:
        """Uploads the words sorted by their number of vertices, so that neighbouring threads keep in step."""
        words = self._words
        counts = np.diff(words.vertices[own.start : own.stop + 1])
        # With 16 bits, this is a radix sort.
        keys = (np.arange(len(counts)) // _SORTED_RUN * (3 * WORD_BITS + 1) + counts).astype(np.uint16)
        order = own.start + keys.argsort(kind="stable")
        work = np.empty((len(order), 2), np.uint32)
        work[:, 0] = words.places.take(order) - first_plane * self._plane_words
        work[:, 1] = words.triangles.take(order) - words.triangles[own.start]
        self._resources.write(self._work, work)
