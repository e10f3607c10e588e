"""The server's life, from its client's first message to the last."""

import asyncio
import logging
from typing import BinaryIO

from modlens_server import garbage
from modlens_server.features import register_all
from modlens_server.server import Server
from modlens_server.transport import Outbox


def run_session(incoming: int, outgoing: BinaryIO) -> int:
    logging.basicConfig(level=logging.WARNING, format="modlens: %(message)s")
    server = Server()
    register_all(server)
    server.protocol.set_writer(Outbox(outgoing, on_close=server.inbox.close))
    garbage.collect_rarely()
    asyncio.run(_serve(server, incoming))
    return 0 if server.protocol.was_shut_down else 1


async def _serve(server: Server, incoming: int) -> None:
    try:
        await server.inbox.pump(incoming, server.protocol.receive)
    finally:
        await server.simulator.close()
