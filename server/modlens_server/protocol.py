"""What pygls's protocol lacks: our own requests, and an answer to every malformed one."""

import asyncio
import json
from concurrent.futures import Future
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeVar

import attrs
from lsprotocol import types
from pygls.exceptions import (
    JsonRpcException,
    JsonRpcInvalidParams,
    JsonRpcInvalidRequest,
    JsonRpcParseError,
)
from pygls.protocol import LanguageServerProtocol

from modlens_server.unknown_values import ignore_unknown_values

_T = TypeVar("_T")

_OWN_PREFIX = "modlens/"
_JSON_NAMES = {dict: "an object", list: "an array", str: "a string", bool: "true or false"}
_DOCUMENT_METHODS = (
    types.TEXT_DOCUMENT_DID_OPEN,
    types.TEXT_DOCUMENT_DID_CHANGE,
    types.TEXT_DOCUMENT_DID_CLOSE,
)


class RequestFailed(JsonRpcException):
    """A well-formed request that cannot be met. The message is for the user."""

    CODE = types.LSPErrorCodes.RequestFailed.value


@dataclass(frozen=True)
class EncodedJson:
    """A result that the worker has encoded, so that megabytes of trace cost the server one copy."""

    data: bytes


@attrs.define
class PlainJsonMessage:
    """Keeps `params` as plain JSON, where pygls would turn a key such as `v-init` into `_1`."""

    id: int | str
    method: str
    jsonrpc: str
    params: Any = None


class _NotInitialized(JsonRpcException):
    CODE = types.ErrorCodes.ServerNotInitialized.value


class ServerProtocol(LanguageServerProtocol):
    def __init__(self, *args: Any) -> None:
        super().__init__(*args)
        ignore_unknown_values(self._converter)

    def _register_builtin_features(self) -> None:
        """Less pygls's copy of each document, which counts a form feed as a line's end."""
        super()._register_builtin_features()  # type: ignore[no-untyped-call]
        for method in _DOCUMENT_METHODS:
            del self.fm.builtin_features[method]

    @property
    def was_shut_down(self) -> bool:
        return self._shutdown

    def receive(self, body: bytes) -> None:
        try:
            data = json.loads(body)
        except (ValueError, RecursionError) as error:
            self._reject(None, JsonRpcParseError(f"The message is not JSON: {error}"))
            return
        if not isinstance(data, dict) or "jsonrpc" not in data:
            self._reject(None, JsonRpcParseError("The message is not JSON-RPC."))
            return
        if data.get("method") == types.EXIT and self.writer:
            self.writer.close()  # pygls would raise SystemExit, with the worker still running
            return
        if "method" in data and (refusal := self._out_of_turn(data["method"])):
            if "id" in data:
                self._reject(data["id"], refusal)
            return
        try:
            self.handle_message(self._structure(data))
        except JsonRpcException:
            if "id" in data and "method" in data:
                problem = f"The parameters of {data['method']} do not have the expected shape."
                self._reject(data["id"], JsonRpcInvalidParams(problem))

    def _out_of_turn(self, method: object) -> JsonRpcException | None:
        has_begun = self._workspace is not None
        if self.was_shut_down:
            return JsonRpcInvalidRequest("The server has been shut down.")
        if method == types.INITIALIZE:
            return JsonRpcInvalidRequest("`initialize` may be sent once.") if has_begun else None
        return None if has_begun else _NotInitialized("`initialize` must come first.")

    def _structure(self, data: dict[str, Any]) -> Any:
        if "id" in data and str(data.get("method")).startswith(_OWN_PREFIX):
            return PlainJsonMessage(data["id"], data["method"], data["jsonrpc"], data.get("params"))
        return self.structure_message(data)

    def typed(self, plain: Any, kind: type[_T]) -> _T:
        return self._converter.structure(plain, kind)

    def plain(self, typed: object) -> Any:
        return self._converter.unstructure(typed)

    def notify_plain(self, method: str, params: dict[str, Any]) -> None:
        """Send JSON as it is: several times faster than by way of lsprotocol's classes."""
        self._send_data({"jsonrpc": self.VERSION, "method": method, "params": params})

    def _reject(self, request_id: Any, error: JsonRpcException) -> None:
        details = {"code": error.code, "message": error.message}
        self._send_data({"jsonrpc": self.VERSION, "id": request_id, "error": details})

    def _send_handler_result(self, future: Future[Any], *, msg_id: int | str) -> None:
        """A handler may return a task, which answers later and can be cancelled."""
        error = None if future.cancelled() else future.exception()
        if isinstance(error, JsonRpcException):  # an answer like any other: no traceback
            self._request_futures.pop(msg_id, None)
            self._send_response(msg_id, error=error.to_response_error())
        elif not (future.cancelled() or error) and isinstance(future.result(), asyncio.Task):
            task = self._request_futures[msg_id] = future.result()
            task.add_done_callback(partial(self._send_handler_result, msg_id=msg_id))
        else:
            super()._send_handler_result(future, msg_id=msg_id)

    def _handle_cancel_notification(self, msg_id: int | str) -> None:
        """Clients often cancel what has just been answered, which is worth no warning."""
        if msg_id in self._request_futures:
            super()._handle_cancel_notification(msg_id)

    def _send_response(
        self, msg_id: int | str, result: Any = None, error: types.ResponseError | None = None
    ) -> None:
        if not isinstance(result, EncodedJson) or self.writer is None:
            super()._send_response(msg_id, result, error)
            return
        opening = f'{{"jsonrpc":"2.0","id":{json.dumps(msg_id)},"result":'.encode()
        header = f"Content-Length: {len(opening) + len(result.data) + 1}\r\n\r\n".encode()
        self.writer.write(b"".join((header, opening, result.data, b"}")))


def field_of(params: Any, name: str, kind: type[_T], default: _T | None = None) -> _T:
    """A field of one of our own requests. Without a `default` it is required."""
    value = params.get(name) if isinstance(params, dict) else None
    if value is None and default is not None:
        return default
    if not isinstance(value, kind):
        raise JsonRpcInvalidParams(f"`{name}` must be {_JSON_NAMES[kind]}.")
    return value


def document_uri(params: Any) -> str:
    return field_of(field_of(params, "textDocument", dict), "uri", str)
