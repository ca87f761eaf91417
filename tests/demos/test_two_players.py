"""The example of two players, on loopback ports that these tests open."""

import os
import socket
import struct
import subprocess
import sys
import time
from contextlib import closing

import numpy as np
import pytest
from worlds import small

import tussock as tk
from tussock.demos._session import MAX_GUESTS, SILENCE, Guest, Host
from tussock.demos._sockets import MAX_MESSAGE, Link, listen

HOLES = np.array([(x, -3, 0) for x in (0, 10, 20)])

# It waits for the host's hole, digs its own, and leaves when the host has taken the first one back.
GUEST = """
import sys, time, tussock as tk, worlds
from tussock.demos._session import Guest
with worlds.small(at=(5, 6, 7)) as world:
    guest = Guest(world, sys.argv[1])
    def until(dug):
        while (world.terrain.density((0, -3, 0)) < 0) != dug:
            guest.process(0.01)
            assert guest.peers
            time.sleep(0.02)
    until(True)
    world.terrain.dig(tk.Sphere((10, -3, 0), 2))
    until(False)
    assert world.terrain.density((20, -3, 0)) < 0
"""


def until(condition, *sessions):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        for session in sessions:
            session.process(0.001)
        time.sleep(0.02)


def dug(world):
    return (world.terrain.density(HOLES) < 0).tolist()


def message(kind, body):
    return struct.pack("<cI", kind, len(body)) + body


def call(host):
    return socket.create_connection(("127.0.0.1", int(host.address.split(":")[1])), timeout=60)


@pytest.fixture(scope="module")
def world():
    with small() as world:
        yield world


@pytest.fixture
def host(world):
    with closing(Host(world, "0")) as host:
        yield host


def test_two_processes_and_a_late_joiner_end_with_the_same_ground(world, host):
    assert host.address.startswith("127.0.0.1:")
    world.terrain.dig(tk.Sphere(HOLES[0], 2))
    command = [sys.executable, "-c", GUEST, host.address]
    with subprocess.Popen(command) as other, small() as late:
        try:
            until(lambda: (dug(world)[1] and len(host.others())) or other.poll() is not None, host)
            with closing(Guest(late, host.address)) as guest:
                until(lambda: len(guest.others()) == 2, host, guest)
                assert dug(late) == [True, True, False]
                assert guest.others().tolist() == [[0, 4, 0], [5, 6, 7]]
                late.terrain.dig(tk.Sphere(HOLES[2], 2))
                until(lambda: dug(world)[2], host, guest)
                world.terrain.undo()
                until(lambda: other.poll() is not None and len(guest.others()) == 1, host, guest)
                assert other.returncode == 0 and dug(world) == dug(late) == [False, True, True]

                host.close()
                until(lambda: not guest.peers, guest)
                assert "alone" in str(guest)
        finally:
            other.kill()


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (struct.pack("<cI", b"E", MAX_MESSAGE + 1), "over the limit"),
        (message(b"E", b"nonsense"), "did not come from"),
        (message(b"?", b""), "no message of the kind"),
        (message(b"P", bytes(5)), "Dropped a guest"),
        (message(b"P", bytes(48)), "impossible"),
        (message(b"P", np.full(3, np.nan).tobytes()), "impossible"),
    ],
    ids=["long", "edits", "kind", "ragged", "many", "nan"],
)
def test_bad_bytes_drop_their_sender_alone(world, host, data, words, capsys):
    before = world.terrain.revision
    with call(host), call(host) as bad:
        until(lambda: len(host.peers) == 2, host)
        good = host.peers[0]
        bad.sendall(data)
        until(lambda: host.peers == [good], host)
    assert words in capsys.readouterr().err and world.terrain.revision == before


def test_a_full_host_turns_callers_away_and_drops_the_silent(host):
    callers = [call(host) for _ in range(MAX_GUESTS + 1)]
    until(lambda: len(host.peers) == MAX_GUESTS, host)
    host.process(0)
    assert callers[-1].recv(1) == b""
    callers[0].sendall(message(b"P", bytes(24))[:-1])
    host.process(SILENCE + 1)
    assert not host.peers
    for caller in callers:
        caller.close()


def test_a_message_larger_than_the_buffers_goes_in_parts():
    body, got = os.urandom(MAX_MESSAGE), []
    near, far = map(Link, socket.socketpair())
    with closing(near), closing(far):
        near.send(b"E", body)
        near.flush()
        assert near.busy and not list(far.receive())
        while not got:
            near.flush()
            got += far.receive()
    assert got == [(b"E", body)]


def test_a_wrong_address_is_an_error(world, host):
    with pytest.raises(tk.Error, match="Write PORT or HOST:PORT"):
        Guest(world, "nowhere")
    with pytest.raises(tk.Error, match="Cannot listen"):
        listen(host.address)
