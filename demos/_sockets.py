"""Messages over TCP, for the example of two players. Nothing here waits once a game has begun."""

import socket
import struct
from collections.abc import Iterator
from contextlib import suppress

import tussock as tk

MAX_MESSAGE = 16 << 20
LOOPBACK = "127.0.0.1"

_HEADER = struct.Struct("<cI")
"""A message's kind, and the length of what follows."""
_BYTES_A_FRAME, _MESSAGES_A_FRAME = 1 << 20, 32


def listen(address: str) -> socket.socket:
    """A socket that accepts without waiting. For port 0, the system picks a free one."""
    try:
        server = socket.create_server(_parsed(address))
    except OSError as error:
        raise tk.Error(f"Cannot listen on {address}: {error}. Choose another address.") from None
    server.setblocking(False)
    return server


def connect(address: str) -> socket.socket:
    """This waits, so call it before the first frame."""
    try:
        return socket.create_connection(_parsed(address), timeout=10)
    except OSError as error:
        raise tk.Error(f"Cannot join {address}: {error}. Start the host first.") from None


def _parsed(address: str) -> tuple[str, int]:
    host, _, port = address.rpartition(":")
    if not (port.isdecimal() and int(port) < 65536):
        raise tk.Error(f"{address!r} is not an address. Write PORT or HOST:PORT.")
    return host or LOOPBACK, int(port)


class Link:
    """One connection. Its methods raise OSError when the other end is gone, or breaks the framing."""

    def __init__(self, connection: socket.socket) -> None:
        connection.setblocking(False)
        self._socket, self._inbox, self._outbox = connection, bytearray(), bytearray()

    @property
    def busy(self) -> bool:
        """Whether bytes wait to leave. A sender that holds back then keeps the queue bounded."""
        return bool(self._outbox)

    def send(self, kind: bytes, body: bytes) -> None:
        """Queues a message for `flush`."""
        self._outbox += _HEADER.pack(kind, _bounded(len(body))) + body

    def flush(self) -> None:
        with suppress(BlockingIOError):
            if self._outbox:
                del self._outbox[: self._socket.send(self._outbox)]

    def receive(self) -> Iterator[tuple[bytes, bytes]]:
        """The kind and body of the messages that have arrived whole, up to one frame's share."""
        if self._next_end() is None:
            with suppress(BlockingIOError):
                if not (data := self._socket.recv(_BYTES_A_FRAME)):
                    raise ConnectionError("the connection was closed")
                self._inbox += data
        for _ in range(_MESSAGES_A_FRAME):
            if (end := self._next_end()) is None:
                return
            message = bytes(self._inbox[:end])
            del self._inbox[:end]
            yield message[:1], message[_HEADER.size :]

    def close(self) -> None:
        self._socket.close()

    def _next_end(self) -> int | None:
        if len(self._inbox) < _HEADER.size:
            return None
        end = _HEADER.size + _bounded(_HEADER.unpack_from(self._inbox)[1])
        return end if end <= len(self._inbox) else None


def _bounded(length: int) -> int:
    if length > MAX_MESSAGE:
        raise ConnectionError(f"a message of {length:,} bytes is over the limit of {MAX_MESSAGE:,}")
    return length
