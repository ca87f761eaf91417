"""One buffer of fixed-size pages holds all geometry. Pages are taken and freed on the GPU."""

from collections.abc import Collection, Hashable, Sequence
from itertools import compress

import numpy as np

from tussock.engine.errors import ConfigError
from tussock.engine.gpu.layout import Records
from tussock.engine.gpu.records import (
    ALL_SLICES,
    BATCH,
    HIDDEN,
    KINDS,
    MOST_CHUNK_ITEMS,
    NO_ROOM,
    PAGE_BYTES,
    PAGE_WORDS,
    RELEASED,
    SCRATCH_WIDTH,
    SHOWN,
    VERTICES_PER_PAGE,
    Owner,
    Page,
)
from tussock.engine.gpu.resources import Resources
from tussock.engine.gpu.shader import Commands, Kernel, groups
from tussock.engine.gpu.wgsl import compose

MEGABYTE = 2**20
_SPARE_OWNERS = 4096
"""Every finished owner holds at least one page. This many more are allowed for builds in progress."""
_SLICES_A_VERSION = 4
"""A fade changes `Heap.version` only once in this many slices, since cached shadow maps are then redrawn."""
_SIZE = np.dtype([("kind", "i4"), ("pages", "i4"), ("triangles", "i8", 4)])
"""What an owner holds. The four counts of triangles are for the mesh itself and for its three seams."""


class Heap:
    """The pages, the page table, the stack of free pages, and the owners.

    An *owner* is a number that stands for all the pages of one mesh. Pages are shown, hidden and freed by
    owner, so the CPU never needs to know which pages those are. Owner 0 means none.

    For fades, time is cut into FADE_SLICES slices. An owner's *lag* has a bit for each recent slice in which
    its visibility was the opposite of what it is now.
    """

    def __init__(self, resources: Resources, megabytes: float) -> None:
        self.resources, self._storage = resources, resources.scope()
        self.version = 0
        """Increases whenever what is drawn may have changed, and every few slices during a fade."""
        self.is_fading = False
        """Whether any owner or seam may be fading."""
        self.slices_passed = 0
        self.past = 0
        """A bit for each slice of time before this frame. While this is 0, every change shows at once."""
        self._owners, self._sizes = Owner.zeros(0), np.zeros(0, _SIZE)
        self._masks: dict[Hashable, int] = {}
        self._next_owner = 1
        self._unused: list[int] = []
        self._released: list[int] = []
        self._swept = self._first_job = 0
        self.resize(self.pages_in(megabytes))
        self._release = Kernel(resources, compose("heap/release.wgsl"))

    def pages_in(self, megabytes: float) -> int:
        gpu = self.resources.gpu
        if megabytes > (most := gpu.largest_binding // MEGABYTE):
            raise ConfigError(
                f"heap_megabytes: {megabytes:g} is more than {gpu.name} can bind. The most is {most}."
            )
        return max(1, int(megabytes * MEGABYTE) // PAGE_BYTES)

    def resize(self, capacity: int) -> None:
        """Replaces the buffers with empty ones of `capacity` pages.

        Owners keep their numbers but lose their pages.
        """
        self._storage.close()
        self._storage = storage = self.resources.scope()
        self.capacity, self._changed = capacity, True
        self.touched = 0
        """No page from this index on has been reported in use, so passes over pages stop here."""
        self._held: dict[int, Records] = {}
        self.pages_by_kind = np.zeros(KINDS, np.int64)
        more = max(capacity + _SPARE_OWNERS + self._next_owner - len(self._owners), 0)
        self._owners, self._sizes = (
            np.append(self._owners, Owner.zeros(more)),
            np.append(self._sizes, np.zeros(more, _SIZE)),
        )
        self._owner_buffer = storage.buffer("owners", self._owners.nbytes)
        self.buffer = storage.buffer("heap", capacity * PAGE_BYTES, "STORAGE|INDEX|VERTEX")
        self.pages = storage.buffer("pages", capacity * Page.size)
        # The stack's top comes first, and page 0 is on top.
        self.stack = storage.buffer("free", np.arange(capacity, -1, -1, dtype=np.uint32))
        self.scratch_words = min(VERTICES_PER_PAGE * capacity, BATCH * MOST_CHUNK_ITEMS)
        size = SCRATCH_WIDTH, groups(self.scratch_words, SCRATCH_WIDTH), 1
        storage.texture("scratch", size, "r32uint", usage="STORAGE_BINDING|COPY_DST")
        self.resources.own.update(storage.own)
        self.resources.root.generation += 1

    def close(self) -> None:
        """Shrinks the tables to the owners that exist, since a game may keep a closed world alive."""
        self._owners, self._sizes = (
            table[: self._next_owner].copy() for table in (self._owners, self._sizes)
        )

    def new_owner(self) -> int:
        """Returns a new owner, which is hidden and has no pages."""
        if not self._unused:
            self._unused.append(self._next_owner)
            self._next_owner += 1
        owner = self._unused.pop()
        self._owners[owner] = HIDDEN, 0, 0, self._owners["job"][owner], 0, 0
        self._changed = True
        return owner

    def describe(self, owner: int, kind: int, pages: int, triangles: tuple[int, ...]) -> None:
        """Records what `totals` will count for an owner."""
        self._sizes[owner] = kind, pages, triangles

    def show(self, *owners: int, state: int = SHOWN, fade: bool = False) -> None:
        """Sets the owners' state.

        With `fade`, an owner that is not masked keeps its old state in the `past`.
        """
        table = self._owners
        for owner in filter(None, owners):
            if table["state"][owner] != state:
                past = self.past if fade and not table["masks"][owner] else 0
                self._set("state", owner, state)
                table["lag"][owner] = ~table["lag"][owner] & past
                self.is_fading |= bool(past)

    def set_seams(self, owner: int, seams: int) -> None:
        """Switches an owner's seams.

        A removed seam is drawn until the fade ends, since a spare one is harmless.
        """
        if (before := int(self._owners["seams"][owner])) != seams:
            self._set("seams", owner, seams)
            for axis in range(3):
                if self.past and (before & ~seams) >> axis & 1:
                    self._owners["seam_lags"][owner, axis], self.is_fading = self.past, True

    def age(self, slices: int) -> None:
        """Advances all fades by a number of time slices."""
        self.slices_passed += slices
        self.past = ALL_SLICES << slices & ALL_SLICES
        if self.is_fading and slices:
            table = self._owners[: self._next_owner]
            for field in ("lag", "seam_lags"):
                table[field] = table[field].astype(np.uint64) << slices & ALL_SLICES
            self._changed, self.is_fading = True, bool(table["lag"].any() or table["seam_lags"].any())
            self.version += self.slices_passed % _SLICES_A_VERSION < slices or not self.is_fading

    def lags(self, owner: int) -> bool:
        """Whether the owner is fading, or has a removed seam that is still drawn."""
        return self.is_fading and bool(self._owners["lag"][owner] or self._owners["seam_lags"][owner].any())

    def finished_fading(self, owners: list[int]) -> list[int]:
        """Those of the `owners` that are not fading."""
        return list(compress(owners, (self._owners["lag"][owners] == 0).tolist()))

    def fading_by_kind(self) -> list[int]:
        """For each kind of page, how many pages are fading in or out."""
        fading = np.flatnonzero(self._owners["lag"][: self._next_owner]).tolist() if self.is_fading else []
        rows = [self._held[owner] for owner in fading if owner in self._held]
        return np.sum(rows, axis=0).tolist() if rows else [0] * KINDS

    def mask(self, reason: Hashable, owners: Collection[int]) -> None:
        """Stops `owners` from being drawn.

        They replace the owners that were last masked for the same `reason`.
        """
        bit = np.uint32(1 << self._masks.setdefault(reason, len(self._masks)))
        before = self._owners["masks"][: self._next_owner]
        masks = before & ~bit
        masks[list(owners)] |= bit
        if (masks != before).any():
            self._set("masks", slice(len(masks)), masks)

    def release(self, *owners: int) -> None:
        """Frees owners, ignoring 0.

        Their pages are hidden by the next `upload` and freed by the next `sweep`.
        """
        for owner in filter(None, owners):
            self._set("state", owner, RELEASED)
            self._owners["lag"][owner] = 0
            self._released.append(owner)
            self.pages_by_kind -= self._held.pop(owner, 0)

    def release_all_but(self, kept: Collection[int]) -> None:
        """Releases every owner that is known to hold pages and is not in `kept`."""
        self.release(*self._held.keys() - kept)

    def owners_described_as(self, kind: int) -> list[int]:
        return [owner for owner in self._held if self._sizes["kind"][owner] == kind]

    def count_pages(self, owner: int, kinds: Sequence[int]) -> int:
        """How many pages of the given kinds an owner holds."""
        return int(self._held[owner][list(kinds)].sum()) if owner in self._held else 0

    def totals(self, kind: int) -> tuple[int, int]:
        """How many pages and triangles are drawn, over the owners that `describe` gave this kind."""
        owners, sizes = self._owners[: self._next_owner], self._sizes[: self._next_owner]
        chosen = is_drawn(owners) & (sizes["kind"] == kind)
        counted = (owners["seams"][chosen, None] << 1 | 1) >> np.arange(4) & 1
        return int(sizes["pages"][chosen].sum()), int((sizes["triangles"][chosen] * counted).sum())

    def mark_jobs(self, owners: Records) -> int:
        """Gives a batch's owners consecutive job numbers, by which a pass finds their pages.

        Returns the first.
        """
        self._first_job = self._first_job % 2**31 + BATCH
        self._owners["job"][owners] = self._first_job + np.arange(len(owners))
        self._changed = True
        return self._first_job

    def account(self, claims: Records) -> None:
        """Records the pages that the GPU granted to a batch. The claims are shaped (jobs, streams)."""
        granted = claims[claims["first"][:, 0] != NO_ROOM]
        held = np.zeros((len(granted), KINDS), np.int32)
        np.add.at(held.T, claims["kind"][0], pages_of(granted).T.astype(np.int32))
        self.pages_by_kind += held.sum(axis=0)
        for owner, row in zip(granted["owner"][:, 0].tolist(), held, strict=True):
            self._held[owner] = self._held.get(owner, 0) + row

    @property
    def used(self) -> int:
        """Pages in use, as last reported."""
        return int(self.pages_by_kind.sum())

    @property
    def has_released(self) -> bool:
        return bool(self._released)

    def upload(self) -> None:
        if self._changed:
            self.resources.write(self._owner_buffer, self._owners[: self._next_owner])
            self._changed = False

    def sweep(self, commands: Commands) -> None:
        """Records the pass that frees released pages.

        Pass the same `commands` to `submit`, or discard them.
        """
        self._swept = len(self._released)
        if self._swept:
            self._release.run(commands, groups(self.touched, 256))

    def submit(self, commands: Commands) -> None:
        self.upload()
        commands.submit()
        self._unused += self._released[: self._swept]
        del self._released[: self._swept]
        self._swept = 0

    def read(self) -> tuple[Records, Records, Records]:
        """The page table, each page's owner, and each page's words. Waits for the GPU."""
        pages = self.resources.read(self.pages, Page.dtype, self.touched)
        words = self.resources.read(self.buffer, np.uint32, self.touched * PAGE_WORDS)
        return pages, self.owners_of(pages), words.reshape(-1, PAGE_WORDS)

    def owners_of(self, pages: Records) -> Records:
        return np.asarray(self._owners[pages["owner"]])

    def _set(self, field: str, owners: int | slice, value: int | Records) -> None:
        self._owners[field][owners] = value
        self._changed = True
        self.version += 1


def is_drawn(owners: Records) -> Records:
    return np.asarray((owners["state"] == SHOWN) & (owners["masks"] == 0))


def pages_of(claims: Records) -> Records:
    """How many pages each claim needs."""
    return np.asarray((claims["count"].astype(np.int64) + claims["per_page"] - 1) // claims["per_page"])
