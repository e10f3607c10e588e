"""LSP frames on standard input and output.

pygls reads one line at a time, so it cannot tell that newer text is already waiting. Here a thread
reads ahead, and work that newer messages would make stale can wait for `Inbox.when_drained`.
"""

import asyncio
import os
import re
import threading
from collections import deque
from collections.abc import Callable
from typing import BinaryIO

_HEADER_END = b"\r\n\r\n"
_CONTENT_LENGTH = re.compile(rb"content-length:[ \t]*(\d{1,12})", re.IGNORECASE)
_READ_SIZE = 1 << 20


def take_frames(buffer: bytearray) -> list[bytes]:
    """Remove each whole message from the front of `buffer`, and return the bodies."""
    bodies = []
    while (header_end := buffer.find(_HEADER_END)) >= 0:
        start = header_end + len(_HEADER_END)
        length = _CONTENT_LENGTH.search(bytes(buffer[:header_end]))
        end = start + (int(length[1]) if length else 0)
        if end > len(buffer):
            break
        if length:
            bodies.append(bytes(buffer[start:end]))
        del buffer[:end]
    return bodies


class Inbox:
    """Hands the client's messages to the event loop, in order."""

    def __init__(self) -> None:
        self._waiting: deque[bytes] = deque()
        self._closed = asyncio.Event()

    def close(self) -> None:
        self._closed.set()

    async def pump(self, descriptor: int, handle: Callable[[bytes], None]) -> None:
        """Call `handle` with each message, until the client closes the stream."""
        loop = asyncio.get_running_loop()

        def deliver() -> None:
            while self._waiting and not self._closed.is_set():
                handle(self._waiting.popleft())

        def read() -> None:
            buffer = bytearray()
            try:
                while chunk := _read_or_nothing(descriptor):
                    buffer += chunk
                    self._waiting.extend(take_frames(buffer))
                    loop.call_soon_threadsafe(deliver)
                loop.call_soon_threadsafe(self.close)
            except RuntimeError:
                return  # the loop has closed: the server is on its way out

        threading.Thread(target=read, name="LSP reader", daemon=True).start()
        await self._closed.wait()

    def when_drained(self, work: Callable[[], None]) -> None:
        """Run `work` as soon as every message received has been handled."""

        def attempt() -> None:
            if self._closed.is_set():
                return
            if self._waiting:
                self.when_drained(work)
            else:
                work()

        asyncio.get_running_loop().call_soon(attempt)


class Outbox:
    """pygls's writer. `on_close` is called when the client says `exit` or has gone."""

    def __init__(self, stream: BinaryIO, on_close: Callable[[], None]) -> None:
        self._stream = stream
        self._on_close = on_close

    def close(self) -> None:
        self._on_close()

    def write(self, data: bytes) -> None:
        try:
            self._stream.write(data)
            self._stream.flush()
        except OSError:
            self.close()


def _read_or_nothing(descriptor: int) -> bytes:
    try:
        return os.read(descriptor, _READ_SIZE)
    except OSError:
        return b""
