"""The host and the guest of the example of two players. They share their edits, and where they stand."""

import socket
import sys
from contextlib import suppress

import esper
import numpy as np
from numpy.typing import NDArray

import tussock as tk
from tussock.demos._sockets import Link, connect, listen

EDITS, PLACES = b"E", b"P"
MAX_GUESTS = 8
SILENCE = 120.0
"""Seconds without a message, after which a peer counts as gone. It allows for a slow start."""
_PLACE_SECONDS, _FARTHEST = 0.05, 1e7

Places = NDArray[np.float64]


class Peer:
    """The other end of a link. `places` are the eyes of the players on that side."""

    def __init__(self, connection: socket.socket, terrain: tk.Terrain, *, is_host: bool) -> None:
        self.link, self.places = Link(connection), np.zeros((0, 3))
        self._terrain, self._is_host = terrain, is_host
        self._sent, self._silent, self._since_places = 0, 0.0, _PLACE_SECONDS

    def exchange(self, ours: Places, dt: float) -> bool:
        """One frame's sending and receiving. False once the peer has been dropped."""
        self._silent, self._since_places = self._silent + dt, self._since_places + dt
        try:
            # A guest sends its own edits before it applies any, or it could not tell them apart.
            if self._send(ours) or not self._is_host:
                self._receive()
            if self._silent > SILENCE:
                raise TimeoutError("nothing has been heard for too long")
            self.link.flush()
        except (OSError, ValueError, tk.Error) as error:
            print(f"Dropped {'the host' if self._is_host else 'a guest'}: {error}", file=sys.stderr)
            self.link.close()
            return False
        return True

    def _send(self, ours: Places) -> bool:
        """False while the link is busy. Edits then gather, and leave later as one message."""
        if self.link.busy:
            return False
        if self._sent < self._terrain.revision:
            self.link.send(EDITS, self._terrain.changes(since=self._sent))
            self._sent = self._terrain.revision
        if self._since_places >= _PLACE_SECONDS:
            self.link.send(PLACES, ours.astype("<f8").tobytes())
            self._since_places = 0.0
        return True

    def _receive(self) -> None:
        for kind, body in self.link.receive():
            self._silent = 0.0
            if kind == EDITS:
                self._terrain.apply(body)
                if self._is_host:
                    self._sent = self._terrain.revision
            elif kind == PLACES:
                places = np.frombuffer(body, "<f8").reshape(-1, 3)
                if len(places) > (MAX_GUESTS if self._is_host else 1) or not (abs(places) < _FARTHEST).all():
                    raise ValueError("its players' places are impossible")
                self.places = places
            else:
                raise ValueError(f"there is no message of the kind {kind!r}")


class Session(esper.Processor):
    """A system that exchanges with each of its `peers` once a frame."""

    def __init__(self, world: tk.World) -> None:
        self.world = world
        self.peers: list[Peer] = []

    def others(self, but: Peer | None = None) -> Places:
        """Where the other players' eyes are."""
        return np.vstack([np.zeros((0, 3)), *(peer.places for peer in self.peers if peer is not but)])

    def process(self, dt: float) -> None:
        eye = self.world.camera.world.position
        self.peers = [peer for peer in self.peers if peer.exchange(np.vstack([eye, self.others(peer)]), dt)]

    def close(self) -> None:
        for peer in self.peers:
            peer.link.close()


class Host(Session):
    """Sends each guest all that it has, from revision 0, so a late one misses nothing."""

    def __init__(self, world: tk.World, address: str) -> None:
        super().__init__(world)
        self._server = listen(address)
        self.address = "{}:{}".format(*self._server.getsockname())

    def __str__(self) -> str:
        return f"Hosting on {self.address}. Guests: {len(self.peers)}"

    def process(self, dt: float) -> None:
        with suppress(OSError):  # Nobody is waiting, or the caller has given up.
            connection, _ = self._server.accept()
            if len(self.peers) < MAX_GUESTS:
                self.peers.append(Peer(connection, self.world.terrain, is_host=False))
            else:
                connection.close()
        super().process(dt)

    def close(self) -> None:
        super().close()
        self._server.close()


class Guest(Session):
    """Sends the host its own edits, and plays on alone if the host goes."""

    def __init__(self, world: tk.World, address: str) -> None:
        super().__init__(world)
        self.peers.append(Peer(connect(address), world.terrain, is_host=True))
        self.address = address

    def __str__(self) -> str:
        return f"A guest of {self.address}" if self.peers else "The host has gone. You play on alone."
