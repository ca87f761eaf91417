"""`changes` and `apply`: exact between worlds, small, and safe against any bytes.

For a longer run: `TUSSOCK_SEEDS=100 python run.py test tests/engine/edits/test_sharing.py`.
"""

import os
import zlib

import numpy as np
import pytest
from stores import Store
from test_edit_store import random_shape
from worlds import small

import tussock as tk
from tussock.engine.edits import journal
from tussock.engine.edits.removals import REMOVAL
from tussock.engine.saves import changes
from tussock.engine.saves.changes import ChangeCodec

NAMES = ["turf", "clay", "ore"]
HEADER = 28


def courier(names=NAMES, terrain="plain"):
    return ChangeCodec(Store(1.0), terrain, names)


def state(end):
    samples = end.store.bricks.read(0, (-32,) * 3, (64,) * 3)
    paint = np.array([*(NAMES.index(name) for name in end.materials), *[255] * 253], np.uint8)
    samples["material"] = paint[samples["material"]]
    return samples.tobytes(), {row.tobytes() for row in end.store.removals}


def act(store, rng):
    shape, at = random_shape(rng), rng.integers(-20, 20, 3)
    [
        lambda: store.dig(shape),
        lambda: store.fill(shape, rng.integers(3)),
        lambda: store.paint(shape, rng.integers(3)),
        lambda: store.plant(shape, 0.3),
        lambda: store.remove(np.array([(1, rng.integers(2**24), at, at + 9)], REMOVAL)),
        store.undo,
        store.undo,
        store.redo,
    ][rng.integers(8)]()


@pytest.mark.parametrize("kept", [journal.JOURNAL_BYTES, 2000])
def test_worlds_end_up_the_same_however_often_they_catch_up(kept, monkeypatch):
    monkeypatch.setattr(journal, "JOURNAL_BYTES", kept)
    rng, host = np.random.default_rng(0), courier()
    guests = {every: [courier(NAMES[::-1]), 0] for every in (1, 7, 63)}
    for turn in range(1, 64):
        act(host.store, rng)
        for every, guest in guests.items():
            if turn % every == 0:
                guest[0].apply(host.pack(guest[1]))
                guest[1] = host.store.journal.revision
                assert state(guest[0]) == state(host)
    assert host.apply(guests[7][0].pack(0)) == []


def test_two_players_edits_in_one_brick_both_stand_and_each_undoes_their_own():
    one, two = courier(), courier()
    one.store.dig(tk.Capsule((0, 0, 0), (15, 15, 0), 1))
    two.store.dig(tk.Sphere((14, 1, 0), 2))
    there, back = one.pack(0), two.pack(0)
    one.apply(back), two.apply(there)
    assert state(one) == state(two)
    one.store.undo()
    assert one.store.at([(7, 7, 0), (14, 1, 0)])["high"].tolist() == [65504, -2] and not one.store.undo()


def test_the_bytes_grow_with_what_changed_and_not_with_the_world():
    host = courier()
    for x in range(200):
        before = host.store.journal.revision
        host.store.dig(tk.Sphere((5.3 * x, 0.2, 0.1), 2))
    assert len(host.pack(before + 1)) < 64 and len(host.pack(before)) < min(1500, len(host.pack(0)) / 10)


def test_a_late_joiner_gets_a_saves_edits_and_felled_trees(tmp_path):
    materials = [tk.Material("wood", geoshader=tk.Scatter("conifer", density=0.02))]
    with small(materials=materials, save=tmp_path / "host") as host:
        host.settle()
        tree = host.props.near((0, 0, 0), 30)[0]
        host.props.remove(tree)
        host.terrain.dig(tk.Sphere((0, -9, 0), 3))
    with small(materials=materials, save=tmp_path / "host") as host:
        data = host.terrain.changes()
    with small(materials=materials) as guest:
        guest.settle()
        guest.on(tk.Edited, lambda edit: kinds.add(edit.kind))
        kinds, before = set(), len(guest.terrain.read_mesh().indices)
        guest.terrain.apply(data)
        guest.settle()
        assert guest.terrain.density((0, -9, 0)) == -3 and len(guest.terrain.read_mesh().indices) > before
        assert tree.id not in {each.id for each in guest.props.near((0, 0, 0), 30)} and kinds == {"apply"}
        assert guest.terrain.revision > 0 and not guest.terrain.undo()


def message():
    host = courier()
    host.store.fill(tk.Sphere((3, 3, 3), 1), 2)
    host.store.remove(np.array([(1, 2, (0, 0, 0), (1, 9, 1))], REMOVAL))
    return host.pack(0)


def test_bad_data_is_refused_with_its_cause(monkeypatch):
    good = message()
    monkeypatch.setattr(changes, "MAX_UNPACKED", 1 << 20)
    for guest, data, words in [
        (courier(), "text", "expected the bytes"),
        (courier(), b"", "did not come from"),
        (courier(), good[:8] + b"\2" + good[9:], "version 2"),
        (courier(terrain="other"), good, "other ground"),
        (courier(["turf"]), good, "'ore', which this world lacks"),
        (courier(), good[:-1], "cut short"),
        (courier(), good + b"\0", "after its end"),
        (courier(), good[:HEADER] + zlib.compress(bytes(9 << 20)), "unpacks to over"),
    ]:
        with pytest.raises(tk.Error, match=words):
            guest.apply(data)
        assert guest.store.journal.revision == 0
    with pytest.raises(tk.Error, match="from 0 to 0"):
        courier().pack(1)


def test_any_bytes_are_applied_whole_or_refused():
    rounds = 1500 * int(os.environ.get("TUSSOCK_SEEDS", 1))
    """The damage is done before compression, since zlib's checksum would catch nearly all the rest."""
    rng, good, refused = np.random.default_rng(0), message(), 0
    body = zlib.decompress(good[HEADER:])
    for _ in range(rounds):
        damaged, guest = bytearray(body), courier()
        for _ in range(rng.integers(1, 4)):
            at = [rng.integers(40), -rng.integers(1, 34), rng.integers(len(damaged))][rng.integers(3)]
            damaged[at : at + 1 or None] = (
                rng.choice([0, 0x7C, 0x80, 0xFF, rng.integers(256)], rng.choice([1] * 8 + [0, 4]))
                .astype(np.uint8)
                .tobytes()
            )
        try:
            applied = guest.apply(good[:HEADER] + zlib.compress(damaged, 1))
        except tk.Error:
            refused += 1
            assert guest.store.journal.revision == len(guest.store.bricks) == len(guest.store.removals) == 0
            continue
        assert all(np.subtract(each.high, each.low).max() <= 64 for each in applied)
        courier().apply(guest.pack(0))
    assert 0.2 < refused / rounds < 0.98
