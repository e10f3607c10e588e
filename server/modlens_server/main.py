"""Run the server on standard input and output."""

import asyncio
import contextlib
import gc
import logging
import sys
from typing import BinaryIO

from modlens_server.module_path import without_working_folder
from modlens_server.streams import claim_standard_streams


def serve() -> int:
    """Serve one client, and return the exit status that LSP asks for."""
    sys.path[:] = without_working_folder(sys.path)
    incoming, outgoing = claim_standard_streams()
    logging.basicConfig(level=logging.WARNING, format="modlens: %(message)s")
    # Start-up makes many objects and no garbage.
    gc.disable()
    return asyncio.run(_serve(incoming, outgoing))


async def _serve(incoming: int, outgoing: BinaryIO) -> int:
    from modlens_server.features import register_all
    from modlens_server.server import Server
    from modlens_server.transport import Outbox

    server = Server()
    register_all(server)
    server.protocol.set_writer(Outbox(outgoing, on_close=server.inbox.close))
    _collect_garbage_rarely()
    try:
        with contextlib.suppress(asyncio.CancelledError):
            await server.inbox.pump(incoming, server.protocol.receive)
    finally:
        await server.simulator.close()
    return 0 if server.protocol.was_shut_down else 1


def _collect_garbage_rarely() -> None:
    """By default, a key press in a long file would sweep its whole tree several times."""
    gc.freeze()
    gc.set_threshold(50_000, 5, 5)
    gc.enable()
