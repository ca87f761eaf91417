"""All the water that is known, by tile. Any other tile is in its natural state: dry, or full of sea."""

from dataclasses import dataclass
from functools import cached_property
from itertools import product

import numpy as np

from tussock.engine.edits.lattice import Ints, Key, connected
from tussock.engine.settings import Config
from tussock.systems.water.displacing import carry_over
from tussock.systems.water.pipes import pipes_between
from tussock.systems.water.span_finder import SpanFinder
from tussock.systems.water.spans import (
    SKY,
    TILE,
    UNIT,
    Flags,
    Spans,
    TileKey,
    around,
    fill_to,
    joined,
    parted,
    place_of,
)

_NEW_A_FRAME = 2
_NATURAL_KEPT = 128


@dataclass(eq=False)
class WaterTile:
    """The spans of one tile. A change makes a new WaterTile, so its cached properties never go stale."""

    spans: Spans
    disturbed: bool
    """Whether an edit, `add` or `remove` has reached its sea, which then flows and is no longer endless."""

    @cached_property
    def is_natural(self) -> bool:
        """Whether it holds nothing but undisturbed sea, and so need not be saved or meshed."""
        free = ~self.spans["held"]
        return not (self.disturbed or (self.spans["volume"] | self.spans["falling"])[free].any())

    @cached_property
    def top(self) -> int:
        """The height of its highest resting water, in `UNIT`s."""
        return int((self.spans["floor"] + self.spans["head"])[self.spans["volume"] > 0].max(initial=-SKY))

    @cached_property
    def rim(self) -> Spans:
        """The spans that touch other tiles."""
        x, z = ((self.spans[name] + 1) % TILE for name in "xz")
        return self.spans.compress((x < 2) | (z < 2))

    @cached_property
    def _wet_columns(self) -> tuple[Ints, Ints]:
        wet = (self.spans["volume"] | self.spans["falling"]) > 0
        return self.spans["x"][wet], self.spans["z"][wet]

    @cached_property
    def _roofs(self) -> Ints:
        return _by_column(self.spans["x"], self.spans["z"], self.spans["roof"])

    @cached_property
    def _wet_ranges(self) -> list[tuple[int, int]]:
        """The first and last wet column in x, and in z. Empty if it is dry."""
        return [(int(each.min()), int(each.max())) for each in self._wet_columns if len(each)]

    def tiles_within(self, reach: int) -> set[TileKey]:
        """The tiles that come within `reach` columns of the bounding box of its water."""
        if not self._wet_ranges:
            return set()
        xs, zs = (range((low - reach) // TILE, (high + reach) // TILE + 1) for low, high in self._wet_ranges)
        return set(product(xs, zs))

    def is_wet_near(self, low: Key, high: Key) -> bool:
        """Whether any column within two of a box of the lattice holds water."""
        x, z = self._wet_columns
        return bool(((x >= low[0] - 2) & (x <= high[0] + 2) & (z >= low[2] - 2) & (z <= high[2] + 2)).any())

    def find(self, x: Ints, z: Ints, heights: Ints) -> Ints:
        """The span that each point is in, or else the next one above it, or -1."""
        wanted = _by_column(x, z, heights)
        found = self._roofs.searchsorted(wanted, "right")
        return np.where(np.append(self._roofs, -1)[found] // (4 * SKY) == wanted // (4 * SKY), found, -1)


class WaterTiles(dict[TileKey, WaterTile]):
    """The known tiles, and the sets of those that need work."""

    def __init__(self, span_finder: SpanFinder, config: Config) -> None:
        self._span_finder = span_finder
        self.sea = -SKY if config.sea_level is None else round(config.sea_level / config.voxel_size * UNIT)
        self.stale: set[TileKey] = set()
        """The tiles whose ground has been edited since their spans were found."""
        self.awake: set[TileKey] = set()
        self.paused: set[TileKey] = set()
        """The tiles that would be awake if a viewer were near."""
        self.pending_pours = 0
        """How many of the game's calls of `add` and `remove` have not been carried out yet."""
        self._tidy_at = _NATURAL_KEPT
        self.changed: set[TileKey] = set()
        """The tiles that must be meshed again."""
        self.version = 0
        """Grows whenever any water changes."""

    def put(self, key: TileKey, spans: Spans, *, disturbed: bool) -> None:
        self[key] = WaterTile(spans, disturbed)
        self.version += 1
        self.changed.add(key)

    def put_filling_sea(self, key: TileKey, spans: Spans, *, disturbed: bool) -> None:
        """As `put`, but it first finds which spans are `held`, and fills those."""
        spans["held"] = spans["bottomless"] | ((spans["floor"] < self.sea) & (not disturbed))
        fill_to(spans, self.sea, spans["held"])
        self.put(key, spans, disturbed=disturbed)

    def disturb(self, keys: set[TileKey]) -> None:
        """Turns the endless sea in some tiles into water that flows."""
        for key in keys:
            if self[key].spans["held"].any():
                self.put_filling_sea(key, self[key].spans.copy(), disturbed=True)

    def drop_natural(self, keep: list[TileKey]) -> None:
        """Forgets tiles that could be made again, once there are many."""
        if len(self) > self._tidy_at:
            for key in self.keys() - keep - self.stale - self.changed:
                if self[key].is_natural:
                    del self[key]
            self._tidy_at = len(self) + _NATURAL_KEPT

    def prepare(self, keys: set[TileKey], *, wait: bool) -> bool:
        """Makes some tiles known and up to date. Without `wait` it may take frames. Says if they are."""
        made = 0
        for key in keys - self.keys():
            made += self._make(key, wait)
            if made >= _NEW_A_FRAME and not wait:
                break
        if stale := keys & self.stale & self.keys():
            self._refit(stale, wait)
        return keys <= self.keys() and keys.isdisjoint(self.stale)

    def _make(self, key: TileKey, wait: bool) -> bool:
        """Makes a tile in its natural state, and fits it to the edits. False if its ground is not here.

        Sea that an edit buried before the tile was known is not displaced: it has simply gone.
        """
        natural = self._span_finder.spans(key, edited=False, wait=wait)
        edited = self._span_finder.spans(key, edited=True, wait=wait)
        if natural is None or edited is None or (sealed := self._sealed(key, natural, wait)) is None:
            return False
        fill_to(natural, self.sea, ~sealed)
        carry_over(natural, edited, displace=False)
        self.put_filling_sea(
            key, edited, disturbed=bool(sealed.any()) or self._differ_under_sea(natural, edited)
        )
        self.stale.discard(key)
        if self[key].disturbed:
            self.awake.add(key)
        return True

    def _refit(self, stale: set[TileKey], wait: bool) -> None:
        """Carries the water of stale tiles over to their edited ground.

        The tiles that this water touches take part, since a pool shares out what has been displaced.
        """
        keys = sorted(stale.union(*(self[key].tiles_within(1) for key in stale)) & self.keys())
        shapes = [
            self._span_finder.spans(key, edited=True, wait=wait) if key in stale else self[key].spans
            for key in keys
        ]
        if len(parts := [each for each in shapes if each is not None]) < len(keys):
            return
        new = joined(parts)
        carry_over(joined([self[key].spans for key in keys]), new)
        for key, spans in zip(keys, parted(new, parts), strict=True):
            old = self[key]
            if key in stale or (spans["volume"] != old.spans["volume"]).any():
                disturbed = old.disturbed or self._differ_under_sea(old.spans, spans)
                self.put_filling_sea(key, spans, disturbed=disturbed)
                if key not in stale:  # An edit that water can reach has woken its own tiles.
                    self.awake.add(key)
        self.stale -= stale

    def _differ_under_sea(self, one: Spans, other: Spans) -> bool:
        def sunk(spans: Spans) -> Ints:
            some = spans[spans["floor"] < self.sea]
            floor = np.where(some["bottomless"], -SKY, some["floor"])
            return np.array([some["x"], some["z"], floor, np.minimum(some["roof"], self.sea)])

        return not np.array_equal(sunk(one), sunk(other))

    def _sealed(self, key: TileKey, natural: Spans, wait: bool) -> Flags | None:
        """Which spans are in natural caves that the sea has no way into.

        Only a cave that is narrower than a tile can be seen whole from each tile that it touches.
        """
        if not ((natural["floor"] < self.sea) & (natural["roof"] < SKY)).any():
            return np.zeros(len(natural), bool)
        found = [self._span_finder.spans(each, edited=False, wait=wait) for each in around({key}) - {key}]
        if len(others := [each for each in found if each is not None]) < len(found):
            return None
        spans = joined([natural, *others])
        a, b, _, sill, _ = pipes_between(spans)
        cave = connected(len(spans), a[sill < self.sea], b[sill < self.sea])
        leaks = np.bincount(cave, spans["roof"] == SKY, len(spans)) > 0
        for along in (spans["x"], spans["z"]):
            low, high = along.copy(), along.copy()
            np.minimum.at(low, cave, along)
            np.maximum.at(high, cave, along)
            leaks |= high - low >= TILE
        sealed: Flags = ~leaks[cave[: len(natural)]] & (natural["floor"] < self.sea)
        return sealed


def _by_column(x: Ints, z: Ints, heights: Ints) -> Ints:
    return place_of((x % TILE * TILE + z % TILE).astype(np.int64), heights)
