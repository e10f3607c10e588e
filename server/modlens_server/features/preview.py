"""`modlens/preview` and `modlens/export`: simulate the editor's text in the worker."""

import asyncio
import contextlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass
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
        runs.cancel(lambda run: run.token == params.token)


@dataclass(frozen=True)
class _Run:
    uri: str
    job: Job
    token: int | str | None
    #: Whether it draws the editor's text, and so is worth nothing once that has changed.
    is_live: bool

    def is_stale_beside(self, newer: "_Run") -> bool:
        texts = {file.uri: file.text for file in (*newer.job.files, *newer.job.included)}
        own = (*self.job.files, *self.job.included)
        return (
            self.is_live
            and newer.is_live
            and self.uri == newer.uri
            and any(texts.get(file.uri, file.text) != file.text for file in own)
        )


class _Runs:
    """The requests that have not been answered yet."""

    def __init__(self, server: Server) -> None:
        self._server = server
        self._runs: dict[asyncio.Task[EncodedJson], _Run] = {}

    def start(self, params: Any, output: Output) -> asyncio.Task[EncodedJson]:
        job = _job(self._server, params, output)
        token = params.get("workDoneToken")
        is_live = output not in _EXPORTS and not params.get("saved")
        run = _Run(
            document_uri(params), job, token if isinstance(token, int | str) else None, is_live
        )
        self.cancel(lambda older: older.is_stale_beside(run))
        task = asyncio.create_task(self._answer(run))
        self._runs[task] = run
        task.add_done_callback(self._runs.pop)
        return task

    def cancel(self, is_unwanted: Callable[[_Run], bool]) -> None:
        for task, run in self._runs.items():
            if is_unwanted(run):
                task.cancel()

    async def _answer(self, run: _Run) -> EncodedJson:
        with _progress(self._server, run.token) as report:
            outcome = await self._server.simulator.run(run.job, report)
        if isinstance(outcome, Refused):
            at_fault = self._server.documents.uri_of_path(outcome.path) if outcome.path else run.uri
            raise _refusal(outcome.message, at_fault, outcome.line, outcome.can_skip)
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
    included = [] if saved else [each for source in sources for each in _included(server, source)]
    options = dict(field_of(params, "options", dict, {}))
    options.pop("packed", None)
    return Job(
        tuple(files.values()), tuple(_file(server, each) for each in included), options, output
    )


def _included(server: Server, main: Source) -> list[Source]:
    if "INCLUDE" not in main.text:
        return []
    return [tree.source for tree in server.documents.analysis(main).mechanism.trees[1:]]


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


def _refusal(
    message: str, uri: str, line: int | None = None, can_skip: bool = False
) -> RequestFailed:
    offer = {"skip": "skip-c"} if can_skip else {}
    return RequestFailed(message, data={"uri": uri, "line": line, **offer})
