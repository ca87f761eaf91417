"""The heap's real allocator, against a model of what each owner should hold."""

from collections import Counter
from contextlib import closing

import numpy as np
import pytest
from worlds import small

import tussock as tk
from tussock.engine.gpu.allocator import Allocator
from tussock.engine.gpu.device import get_gpu
from tussock.engine.gpu.heap import Heap
from tussock.engine.gpu.layout import Struct
from tussock.engine.gpu.readback import Readback
from tussock.engine.gpu.records import BATCH, GROUND, NO_ROOM, Claim, Page
from tussock.engine.gpu.resources import Resources
from tussock.engine.gpu.shader import Commands


@pytest.mark.parametrize("seed", range(3))
def test_random_claims_and_releases_never_overlap_leak_or_half_allocate(seed):
    rng = np.random.default_rng(seed)
    with closing(Resources(get_gpu())) as resources, closing(Readback(resources)) as readback:
        heap = Heap(resources, 1)
        allocator = Allocator(heap, resources, streams=3)
        items, pages_held, outcomes = {}, {}, Counter()
        for _ in range(40):
            for owner in [owner for owner in items if rng.random() < 0.3]:
                heap.release(owner)
                del items[owner], pages_held[owner]
            claims = Claim.zeros(rng.integers(1, BATCH + 1), 3)
            claims["owner"] = [[heap.new_owner()] for _ in claims]
            claims["kind"], claims["per_page"] = (0, 1, 2), (256, 170, 1)
            claims["count"] = rng.integers(0, (3000, 5000, 3), claims.shape) * (
                rng.random(claims.shape) < 0.7
            )
            claims["reserve"][:, 0] = rng.choice((0, 40), len(claims))
            commands, settled = Commands(resources.device), []
            heap.sweep(commands)
            allocator.open(claims)
            allocator.allocate(commands)
            readback.request(commands, [allocator.status], settled.append)
            heap.submit(commands)
            readback.submitted()
            readback.poll(wait=True)

            free = heap.capacity - sum(pages_held.values())
            for asked, answered in zip(claims, allocator.apply_status(settled[0]), strict=True):
                wanted, owner = int(np.ceil(asked["count"] / asked["per_page"]).sum()), int(asked["owner"][0])
                fits = wanted == 0 or wanted + asked["reserve"][0] <= free
                assert ((answered["first"] != NO_ROOM) == fits).all()
                outcomes[fits] += 1
                free -= wanted * fits
                items[owner], pages_held[owner] = asked["count"] * fits, wanted * fits

            pages = resources.read(heap.pages, Page.dtype, heap.capacity)
            top, *stack = resources.read(heap.stack, np.uint32, heap.capacity + 1)
            assert top == free == heap.capacity - heap.used
            assert sorted(stack[:top]) == np.flatnonzero(pages["owner"] == 0).tolist()
            assert not pages["owner"][heap.touched :].any()
            for owner, counts in items.items():
                own = pages[pages["owner"] == owner]
                assert len(own) == pages_held[owner]
                assert np.bincount(own["kind"], own["fill"], 3).tolist() == counts.tolist()
    assert min(outcomes[True], outcomes[False]) > 20


def test_a_job_is_refused_when_the_scratch_list_is_full_and_the_others_get_words_of_their_own():
    with closing(Resources(get_gpu())) as resources:
        heap = Heap(resources, 1)
        allocator, commands = Allocator(heap, resources, streams=1), Commands(resources.device)
        claims = Claim.zeros(3, 1)
        claims["owner"], claims["kind"], claims["per_page"] = heap.new_owner(), GROUND, 340
        claims["count"][:, 0] = 1000, heap.scratch_words - 999, heap.scratch_words - 1000
        allocator.open(claims)
        allocator.allocate(commands)
        heap.submit(commands)
        status, size = allocator.status
        claims = allocator.apply_status(resources.read(status, np.uint8, size))[:, 0]
    assert (claims["first"] == NO_ROOM).tolist() == [False, True, False]
    assert claims["scratch"][::2].tolist() == [0, 1000]


def test_a_heap_beyond_the_adapter_names_the_most():
    with pytest.raises(tk.Error, match=r"heap_megabytes.*The most is 128\."):
        small(heap_megabytes=100_000)


def test_a_struct_is_laid_out_as_wgsl_does():
    inner = Struct("Inner", a="f32", b="vec2f")
    outer = Struct("Outer", a="u32", b="vec3f", c="f32", d=(inner, 2), e="mat4x4f", f="atomic<u32>")
    assert [outer.dtype.fields[name][1] for name in "abcdef"] == [0, 16, 28, 32, 64, 128]
    assert (inner.size, outer.size) == (16, 144)
