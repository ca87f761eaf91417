"""Decides which tiles are stepped, and when.

Water follows the game's clock, a few frames behind it. The GPU takes the steps that are owed in batches.
Between two batches the tiles hold the whole truth, and that is when edits and the game's calls are applied.
"""

import math
from collections import deque
from collections.abc import Callable
from itertools import product

import numpy as np

from tussock.engine.ecs.schedule import Clock
from tussock.engine.edits.steps import Change
from tussock.engine.gpu.layout import round_up
from tussock.engine.streaming.anchors import Anchors
from tussock.systems.water.flow_pass import FlowPass
from tussock.systems.water.patch import STEPS_A_SECOND, WaterPatch
from tussock.systems.water.span_finder import SpanFinder
from tussock.systems.water.spans import TILE, UNIT, TileKey, around, joined, tiles_between
from tussock.systems.water.spring import Outlet, connect
from tussock.systems.water.tiles import WaterTile, WaterTiles

MOST_AWAKE = 32
"""Tiles that are stepped at once, the nearest to a viewer first."""
REACH = 16
"""Tiles from a viewer, beyond which water pauses."""
_LONGEST_BATCH = TILE
"""Nothing moves faster than a column a step. So in a batch, no wave crosses a tile beside an awake one."""
_REACH_STEP = 8
"""Batches of nearly the same length get the same tiles, so that their patch can be kept."""
_MOST_OWED = 4 * STEPS_A_SECOND

TileUpdate = Callable[[bool], bool]
"""A change to the tiles. It is told whether it may wait for the GPU, and says whether it is done."""


class WaterSimulation:
    """Runs the steps that the clock has made due, and the queued updates in their turn among them."""

    def __init__(
        self, tiles: WaterTiles, span_finder: SpanFinder, flow_pass: FlowPass, anchors: Anchors, clock: Clock
    ) -> None:
        self._tiles, self._span_finder, self._flow_pass = tiles, span_finder, flow_pass
        self._anchors, self._clock = anchors, clock
        self._owed = self._owed_before_updates = 0
        self._updates: deque[TileUpdate] = deque()
        self._outlets: list[Outlet] = []
        self._patch: WaterPatch | None = None
        self._in_patch: dict[TileKey, WaterTile] = {}
        self._stepped: set[TileKey] = set()
        """The awake tiles of the batch under way."""
        self._viewers: set[TileKey] = set()

    @property
    def busy(self) -> bool:
        """Whether the GPU has a batch."""
        return self._flow_pass.busy

    def tick(self) -> None:
        """One more step is due."""
        self._owed = min(self._owed + 1, _MOST_OWED)

    def enqueue(self, update: TileUpdate) -> None:
        """Queues an update for the water's present time, or for that of one that still waits."""
        if not self._updates:
            self._owed_before_updates = self._owed
        self._updates.append(update)

    def use_outlets(self, outlets: list[Outlet]) -> None:
        """Replaces the springs and drains, and wakes the tiles of those that changed."""

        def change(wait: bool) -> bool:
            self._tiles.awake |= {each.tile for each in set(outlets) ^ set(self._outlets)}
            self._outlets, self._in_patch = outlets, {}
            return True

        self.enqueue(change)

    def edited(self, change: Change) -> None:
        """Queues an update that fits the water to the edited ground, if any water is near."""
        if not change.reshapes:
            return
        self._span_finder.forget(change)
        tiles, keys = self._tiles, tiles_between(np.subtract(change.low, 1), np.add(change.high, 1))

        def refit(wait: bool) -> bool:
            """Tiles that stay asleep are brought up to date when water next needs them."""
            tiles.stale |= (known := {key for key in keys if key in tiles})
            if is_low or any(tiles[key].is_wet_near(change.low, change.high) for key in known):
                tiles.awake |= keys if is_low else known
            return True

        is_low = (change.low[1] - 1) * UNIT < tiles.sea
        if is_low or self._updates or any(key in tiles for key in keys):
            self.enqueue(refit)
            if change.kind != "dig" and not self._clock.stepping:  # A room dug in new rock is then dry.
                self.advance(wait=True)

    def advance(self, *, wait: bool) -> None:
        """Does what can be done without waiting for the GPU or, with `wait`, catches up with the clock."""
        while not self._flow_pass.busy or self._collect(wait):
            while self._updates and not self._owed_before_updates:
                if not self._updates[0](wait):
                    return
                self._updates.popleft()
            if not (awake := self._nearest_awake()):
                self._owed = self._owed - self._owed_before_updates if self._updates else 0
                self._owed_before_updates = 0
                if not self._updates:
                    return
                continue
            steps = min(self._owed_before_updates or self._owed, _LONGEST_BATCH)
            if not (steps or wait) and self._clock.dt:  # The tiles are prepared once, when a step is due.
                return
            version = self._tiles.version
            if not self._tiles.prepare(keys := self._in_reach(awake, steps), wait=wait):
                return
            # Preparing tiles may have moved water, or woken more.
            if version == self._tiles.version or (
                awake == self._nearest_awake() and keys == self._in_reach(awake, steps)
            ):
                if not steps:
                    return
                self._flow_pass.start(self._patch_of(sorted(keys)), steps)
                self._stepped = awake
                self._owed -= steps
                self._owed_before_updates = max(self._owed_before_updates - steps, 0)
                if not wait:
                    return

    def catch_up(self) -> None:
        """Call it before a query. Within a frame it waits only for a queued `add` or `remove`."""
        if not self._clock.stepping or self._tiles.pending_pours:
            self.advance(wait=True)

    def prepare_now(self, keys: set[TileKey]) -> None:
        """Waits until some tiles are known, for a query. Call `catch_up` first."""
        self._tiles.prepare(keys - self._tiles.keys() if self._flow_pass.busy else keys, wait=True)

    def close(self) -> None:
        """The save is closed later, and must have what the game poured in its last frames."""
        if self._tiles.pending_pours:
            self.advance(wait=True)

    def _nearest_awake(self) -> set[TileKey]:
        """The tiles to step next. It pauses those far from a viewer, and resumes near ones."""
        tiles = self._tiles
        for x, y, z in self._anchors.points.values():
            if y * UNIT < tiles.sea and (key := (int(x // TILE), int(z // TILE))) not in tiles:
                tiles.awake.add(key)  # The viewer may be in a sealed cave.
        if not (tiles.awake or tiles.paused):
            return set()
        viewers = {(int(x // TILE), int(z // TILE)) for x, _, z in self._anchors.points.values()}
        if viewers != self._viewers:
            self._viewers = viewers
            for (x, z), (i, k) in product(viewers, product(range(-REACH, REACH + 1), repeat=2)):
                if (key := (x + i, z + k)) in tiles.paused:
                    tiles.paused.remove(key)
                    tiles.awake.add(key)
        away = {key: min((math.dist(key, at) for at in viewers), default=0) for key in tiles.awake}
        far = {key for key in tiles.awake if away[key] > REACH}
        tiles.paused |= far
        tiles.awake -= far
        return set(sorted(tiles.awake, key=lambda key: (away[key], key))[:MOST_AWAKE])

    def _in_reach(self, awake: set[TileKey], steps: int) -> set[TileKey]:
        """The tiles that some steps can stir. The open sea beside a tile may run in, even if that is dry."""
        keys, reach = set(awake), round_up(steps or 1, _REACH_STEP)
        for key in awake:
            tile = self._tiles.get(key)
            keys |= around({key}) if tile is None or tile.disturbed else tile.tiles_within(reach)
        for x, z, *_ in (outlet for outlet in self._outlets if outlet.tile in awake):
            keys |= tiles_between((x - reach, 0, z - reach), (x + reach, 0, z + reach))
        return keys

    def _patch_of(self, keys: list[TileKey]) -> WaterPatch:
        """The patch of these tiles with their springs. The last one is reused if it still fits."""
        tiles = {key: self._tiles[key] for key in keys}
        if self._patch is None or tiles != self._in_patch:
            self._tiles.drop_natural(keep=keys)
            self._patch, self._in_patch = (
                WaterPatch(joined([t.spans for t in tiles.values()]), self._patch),
                tiles,
            )
            first = dict(zip(keys, np.cumsum([0, *(len(t.spans) for t in tiles.values())]), strict=False))
            for outlet in self._outlets:
                if (tile := tiles.get(outlet.tile)) and (
                    row := tile.find(*np.array(outlet[:3])[:, None])[0]
                ) >= 0:
                    connect(self._patch, first[outlet.tile] + row, outlet)
        return self._patch

    def _collect(self, wait: bool) -> bool:
        """Takes in the batch under way, if it has ended. A tile in which nothing happened falls asleep."""
        if self._patch is None or (result := self._flow_pass.finish(wait=wait)) is None:
            return False
        stirred, start = self._patch.take(*result), 0
        for key, tile in self._in_patch.items():
            part = slice(start, start := start + len(tile.spans))
            if stirred[part].any():
                self._tiles.put(key, joined([self._patch.spans[part]]), disturbed=tile.disturbed)
                self._tiles.awake.add(key)
                self._in_patch[key] = self._tiles[key]
            elif key in self._stepped:
                self._tiles.awake.discard(key)
        return True
