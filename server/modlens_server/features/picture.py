"""`modlens/picture`: have the worker draw a preview that the client holds."""

import asyncio
import math
from typing import Any

from pygls.exceptions import JsonRpcInvalidParams

from modlens_server.protocol import EncodedJson, RequestFailed, field_of
from modlens_server.server import Server
from modlens_server.simulator.messages import Drawing, Refused


def register(server: Server) -> None:
    async def answer(drawing: Drawing) -> EncodedJson:
        outcome = await server.simulator.run(drawing, lambda fraction: None)
        if isinstance(outcome, Refused):
            raise RequestFailed(outcome.message, data={"uri": None, "line": None})
        return EncodedJson(outcome.json)

    @server.feature("modlens/picture")
    def picture(params: Any) -> asyncio.Task[EncodedJson]:
        return asyncio.create_task(answer(_drawing(params)))


def _drawing(params: Any) -> Drawing:
    form = field_of(params, "format", str)
    if form not in ("png", "svg"):
        raise JsonRpcInvalidParams('`format` must be "png" or "svg".')
    shown = field_of(params, "shown", dict, {})
    if not all(isinstance(each, bool) for each in shown.values()):
        raise JsonRpcInvalidParams("Each value of `shown` must be true or false.")
    sweep = params.get("sweep")
    if sweep is not None and (type(sweep) is not int or sweep < 0):
        raise JsonRpcInvalidParams("`sweep` must be a whole number from 0.")
    return Drawing(
        form,
        field_of(params, "preview", dict),
        field_of(params, "pinned", dict, {}),
        field_of(params, "saved", dict, {}),
        shown,
        sweep,
        _zoom(params.get("zoom")),
    )


def _zoom(given: Any) -> tuple[float, float] | None:
    match given:
        case None:
            return None
        case [int() | float() as low, int() | float() as high] if -math.inf < low < high < math.inf:
            return low, high
    raise JsonRpcInvalidParams("`zoom` must be two numbers, the smaller first.")
