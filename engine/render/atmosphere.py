"""Sunlight scattered by a planet's air, after Hillaire (2020). Lengths are kilometres, and the sun gives 1.

The tables are small enough for numpy, which lets the scene's lights come from them with no readback.
"""

import numpy as np
from numpy.typing import ArrayLike

from tussock.engine.gpu.layout import Records

RADIUS, THICKNESS = 6360.0, 80.0
RAYLEIGH = np.array([6.4e-3, 13.6e-3, 31e-3])
"""What air scatters of red, green and blue, a kilometre at sea level."""
OZONE = np.array([2.4e-3, 3.0e-3, 0.14e-3])
"""What the ozone layer absorbs at its thickest. It is above the Earth's, for a bluer twilight."""
AIR_HEIGHT, AEROSOL_HEIGHT, OZONE_HEIGHT, OZONE_SPREAD = 8.0, 1.2, 25.0, 15.0

_STEPS = 20


class Atmosphere:
    """`aerosol` is what haze scatters a kilometre at sea level. A `sine` is that of an elevation."""

    def __init__(self, aerosol: float) -> None:
        self.aerosol = aerosol
        self._transmittance = self._transmittance_table(32, 129)
        self._multiple = self._multiple_scattering_table(8, 41)

    def transmittance(self, height: ArrayLike, sine: ArrayLike) -> Records:
        """How much of the sun reaches a height."""
        return _look_up(self._transmittance, height, sine)

    def sky(self, height: float, sine: Records, sunward: Records, sun_sine: float) -> tuple[Records, Records]:
        """The sky's light along unit vectors, each given by its `sine` and its horizontal part `sunward`.

        The second result is the aerosols' single scattering without their phase function, which is too sharp
        for a table.
        """
        cosine = sine * sun_sine + sunward * np.sqrt(1 - sun_sine**2)
        heights, sun_sines, air, aerosol = self._march(height, sine, sun_sine, cosine)
        sun = self.transmittance(heights, sun_sines)
        phase = 3 / (16 * np.pi) * (1 + cosine**2)
        again = (_look_up(self._multiple, heights, sun_sines) * (air + aerosol)).sum(axis=-2)
        return (sun * air).sum(axis=-2) * phase[..., None] + again, (sun * aerosol).sum(axis=-2)

    def _media(self, height: Records) -> tuple[Records, Records, Records]:
        """Scattering by air, scattering by aerosols, and all extinction."""
        height = np.maximum(height, -8)[..., None]
        air, aerosol = (
            RAYLEIGH * np.exp(-height / AIR_HEIGHT),
            self.aerosol * np.exp(-height / AEROSOL_HEIGHT),
        )
        ozone = OZONE * np.maximum(1 - np.abs(height - OZONE_HEIGHT) / OZONE_SPREAD, 0)
        return air, aerosol, air + aerosol + ozone

    def _march(
        self, height: ArrayLike, sine: Records, sun_sine: ArrayLike, cosine: Records
    ) -> tuple[Records, Records, Records, Records]:
        """For each step of each ray: the height, the sun's sine, and what air and aerosols scatter back."""
        along, lengths, heights = _steps(height, sine, _STEPS, through_ground=False)
        sun_sines = ((RADIUS + np.asarray(height)) * sun_sine)[..., None] + along * cosine[..., None]
        air, aerosol, extinction = self._media(heights)
        depths = extinction * lengths[..., None]
        weights = np.exp(depths - depths.cumsum(axis=-2)) * -np.expm1(-depths) / extinction
        return heights, sun_sines / (RADIUS + heights), air * weights, aerosol * weights

    def _transmittance_table(self, rows: int, columns: int) -> Records:
        """Tabulates transmittance. Rays that dip underground meet ever thicker air, for a soft shadow."""
        _, lengths, heights = _steps(*_grid(rows, columns), 2 * _STEPS, through_ground=True)
        return np.asarray(np.exp(-(self._media(heights)[2] * lengths[..., None]).sum(axis=-2)))

    def _multiple_scattering_table(self, rows: int, columns: int) -> Records:
        """Light that is scattered twice, taken as even all round, and the geometric series of the rest."""
        height, sun_sine = (each[..., None] for each in _grid(rows, columns))
        sines, shares = np.polynomial.legendre.leggauss(6)
        sine, share = np.repeat(sines, 2), np.repeat(shares, 2)[:, None, None] / 4
        sunward = np.sqrt((1 - sine**2) / 2) * np.tile((1, -1), 6)
        cosine = sine * sun_sine + sunward * np.sqrt(1 - sun_sine**2)
        heights, sun_sines, air, aerosol = self._march(height, sine, sun_sine, cosine)
        scattered = (air + aerosol) * share
        twice = (scattered * self.transmittance(heights, sun_sines)).sum(axis=(-3, -2)) / (4 * np.pi)
        return np.asarray(twice / (1 - scattered.sum(axis=(-3, -2))))


def _steps(
    height: ArrayLike, sine: Records, count: int, *, through_ground: bool
) -> tuple[Records, Records, Records]:
    """The middles, lengths and heights of steps that lengthen along each ray, until it leaves the air."""
    start = RADIUS + np.asarray(height)
    nearest, missed = -start * sine, start**2 * (1 - sine**2)
    end = nearest + np.sqrt(np.maximum((RADIUS + THICKNESS) ** 2 - missed, 0))
    if not through_ground:
        to_ground = nearest - np.sqrt(np.maximum(RADIUS**2 - missed, 0))
        end = np.where((sine < 0) & (missed < RADIUS**2), to_ground, end)
    edges = np.maximum(end, 0)[..., None] * np.linspace(0, 1, count + 1) ** 2
    along = (edges[..., 1:] + edges[..., :-1]) / 2
    return along, np.diff(edges), np.sqrt(missed[..., None] + (along - nearest[..., None]) ** 2) - RADIUS


def _grid(rows: int, columns: int) -> tuple[Records, Records]:
    """A table's heights and sines, which crowd toward the ground and the horizon."""
    across = np.linspace(-1, 1, columns)
    return THICKNESS * np.linspace(0, 1, rows)[:, None] ** 2, (across * np.abs(across))[None]


def _look_up(table: Records, height: ArrayLike, sine: ArrayLike) -> Records:
    rows, columns = table.shape[:2]
    y = np.sqrt(np.clip(np.divide(height, THICKNESS), 0, 0.9999)) * (rows - 1)
    x = (0.5 + 0.4999 * np.sign(sine) * np.sqrt(np.minimum(np.abs(sine), 1))) * (columns - 1)
    first, texels = y.astype(int) * columns + x.astype(int), table.reshape(-1, 3)
    a, b, c, d = (texels.take(first + offset, axis=0) for offset in (0, 1, columns, columns + 1))
    across, up = (x % 1)[..., None], (y % 1)[..., None]
    low, high = a + (b - a) * across, c + (d - c) * across
    return np.asarray(low + (high - low) * up)
