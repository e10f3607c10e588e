"""`modlens/preview` and `modlens/export`: simulate the editor's text in the worker."""

import asyncio
import contextlib
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from lsprotocol import types
from pygls.exceptions import JsonRpcInvalidParams

from modlens_analyzer.limits import MAX_FILE_BYTES
from modlens_analyzer.syntax.foreign import foreign_format
from modlens_analyzer.syntax.source import Source
from modlens_server import disk
from modlens_server.documents import path_of
from modlens_server.hosts import may_be_included, views_from_hosts
from modlens_server.protocol import EncodedJson, RequestFailed, document_uri, field_of
from modlens_server.server import Server
from modlens_server.simulator.messages import File, Job, Output, Refused

_EXPORTS: dict[str, Output] = {"csv": "csv", "py": "py"}


def register(server: Server) -> None:
    runs = _Runs(server)

    # Plain functions, so that a job takes the text as it is now, whatever edit is handled next.
    @server.feature("modlens/preview")
    def preview(params: Any) -> asyncio.Task[EncodedJson]:
        options = field_of(params, "options", dict, {})
        packed = field_of(params, "packed", bool, False) or field_of(options, "packed", bool, False)
        return runs.start(params, "packed" if packed else "json")

    @server.feature("modlens/export")
    def export(params: Any) -> asyncio.Task[EncodedJson]:
        output = _EXPORTS.get(field_of(params, "format", str))
        if output is None:
            raise JsonRpcInvalidParams('`format` must be "csv" or "py".')
        return runs.start(params, output)

    @server.feature(types.WINDOW_WORK_DONE_PROGRESS_CANCEL)
    def cancel(params: types.WorkDoneProgressCancelParams) -> None:
        runs.cancel(("token", params.token))


class _Runs:
    """The unanswered requests, under each name by which a later message can drop them."""

    def __init__(self, server: Server) -> None:
        self._server = server
        self._tasks: dict[tuple[object, ...], asyncio.Task[EncodedJson]] = {}

    def start(self, params: Any, output: Output) -> asyncio.Task[EncodedJson]:
        uri, channel = document_uri(params), field_of(params, "channel", str, "")
        token = params.get("workDoneToken")
        token = token if isinstance(token, int | str) else None
        names: list[tuple[object, ...]] = [] if token is None else [("token", token)]
        if channel:
            names.append(("channel", channel, uri))
            self.cancel(names[-1])
        task = asyncio.create_task(self._run(uri, _job(self._server, params, output), token))
        self._tasks.update(dict.fromkeys(names, task))
        task.add_done_callback(self._forget)
        return task

    def cancel(self, name: tuple[object, ...]) -> None:
        if task := self._tasks.get(name):
            task.cancel()

    def _forget(self, done: asyncio.Task[EncodedJson]) -> None:
        self._tasks = {name: task for name, task in self._tasks.items() if task is not done}

    async def _run(self, uri: str, job: Job, token: int | str | None) -> EncodedJson:
        with _progress(self._server, token) as report:
            outcome = await self._server.simulator.run(job, report)
        if isinstance(outcome, Refused):
            at_fault = self._server.documents.uri_of_path(outcome.path) if outcome.path else uri
            raise _refusal(outcome.message, at_fault, outcome.line)
        return EncodedJson(outcome.json)


@contextlib.contextmanager
def _progress(server: Server, token: int | str | None) -> Iterator[Callable[[float], None]]:
    def send(**value: object) -> None:
        if token is not None:
            server.protocol.notify_plain(types.PROGRESS, {"token": token, "value": value})

    send(kind="begin", title="Simulating", cancellable=True, percentage=0)
    try:
        yield lambda fraction: send(kind="report", percentage=round(100 * min(fraction, 1)))
    finally:
        send(kind="end")


def _job(server: Server, params: Any, output: Output) -> Job:
    uris = [document_uri(params), *field_of(params, "files", list, [])]
    if not all(isinstance(uri, str) for uri in uris):
        raise JsonRpcInvalidParams("`files` must be an array of URIs.")
    saved = field_of(params, "saved", bool, False)
    sources = [_main_source(server, uri, saved) for uri in uris]
    files = {file.uri: file for file in (_file(server, source) for source in sources)}
    has_includes = any("INCLUDE" in source.text for source in sources)
    unsaved = [each.source for each in server.documents if has_includes and not saved]
    options = dict(field_of(params, "options", dict, {}))
    options.pop("packed", None)
    if isinstance(morphology := options.get("morphology"), str) and morphology and sources[0].path:
        options["morphology"] = str(sources[0].path.parent / Path(morphology))
    return Job(
        tuple(files.values()), tuple(_file(server, each) for each in unsaved), options, output
    )


def _file(server: Server, source: Source) -> File:
    return File(server.documents.uri_of(source), source.path, source.text)


def _main_source(server: Server, uri: str, saved: bool) -> Source:
    """The text to run: for a file that is INCLUDEd, that of the mechanism that includes it."""
    document, path = server.documents.get(uri), path_of(uri)
    source = document.source if document else _read_saved(uri, path)
    if len(source.text) > MAX_FILE_BYTES:
        raise _refusal(f"The file has more than {MAX_FILE_BYTES:,} characters.", uri)
    if what := foreign_format(source):
        raise _refusal(f"This is not NMODL: it is {what}.", uri)
    if may_be_included(source) and (view := next(views_from_hosts(server.documents, source), None)):
        source = view.analysis.source
    return _read_saved(uri, source.path) if saved else source


def _read_saved(uri: str, path: Path | None) -> Source:
    if path is None:
        raise _refusal("The document has not been saved to a file.", uri)
    try:
        return disk.read_saved(path)
    except OSError as error:
        raise _refusal(f"Cannot read {path.name}: {error.strerror}.", uri) from error


def _refusal(message: str, uri: str, line: int | None = None) -> RequestFailed:
    return RequestFailed(message, data={"uri": uri, "line": line})
