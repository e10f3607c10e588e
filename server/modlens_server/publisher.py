"""Keep each open document's diagnostics up to date with all that they depend on."""

import asyncio
import logging
from collections import OrderedDict
from dataclasses import dataclass, field

from lsprotocol import types

from modlens_analyzer.findings import Finding, Severity
from modlens_analyzer.ide.shown_findings import shown_findings
from modlens_analyzer.limits import MAX_FILE_BYTES
from modlens_analyzer.syntax.foreign import document_format
from modlens_analyzer.syntax.source import Span
from modlens_server import disk
from modlens_server.diagnostic import Diagnostic, diagnostic_of
from modlens_server.disk import FileKey, Stamp
from modlens_server.documents import Document, path_of
from modlens_server.garbage import Sweeper
from modlens_server.hosts import may_be_included
from modlens_server.server import Server

logger = logging.getLogger(__name__)

# Many clients watch no files, and none watches a settings file or INCLUDE outside its workspace.
_SECONDS_BETWEEN_DISK_CHECKS = 1.0


@dataclass
class _Published:
    version: int
    diagnostics: list[Diagnostic] = field(default_factory=list)
    depends: dict[FileKey, Stamp] = field(default_factory=dict)


class Publisher:
    def __init__(self, server: Server) -> None:
        self._server = server
        self._published: dict[Document, _Published] = {}
        self._stale: OrderedDict[Document, None] = OrderedDict()
        self._is_scheduled = False
        self._is_checking_disk = False
        self._settings_problems_shown: set[str] = set()
        self._has_warmed_up = False
        self._sweeper = Sweeper()

    def edited(self, document: Document) -> None:
        """Its own diagnostics come first, then those of the documents that depend on it."""
        self._dependents_changed(document)
        self._mark_stale(document)
        self._stale.move_to_end(document, last=False)

    def forget(self, document: Document) -> None:
        self._stale.pop(document, None)
        self._published.pop(document, None)

    def closed(self, document: Document) -> None:
        self.forget(document)
        self._send(document, [])
        self._dependents_changed(document)

    def changed_on_disk(self, uri: str) -> None:
        if (path := path_of(uri)) is None:
            return
        keys = {disk.key_of(path), disk.key_of(path.parent)}
        for document, published in self._published.items():
            if not keys.isdisjoint(published.depends):
                self._server.documents.mark_outdated(document)
                self._mark_stale(document)

    def _dependents_changed(self, changed: Document) -> None:
        key, source = changed.key, changed.source
        has_includes = "INCLUDE" in source.text
        for document, published in self._published.items():
            if document is changed:
                continue
            if key in published.depends or (has_includes and _may_lie_in(document, source.text)):
                self._mark_stale(document)

    def _mark_stale(self, document: Document) -> None:
        self._stale[document] = None
        self._schedule()

    def _schedule(self) -> None:
        if self._stale and not self._is_scheduled:
            self._is_scheduled = True
            self._server.inbox.when_drained(self._publish_next)

    def _publish_next(self) -> None:
        """One document a turn, so that a key press never waits behind a folder of others."""
        self._is_scheduled = False
        if self._stale and not self._server.protocol.was_shut_down:
            document, _ = self._stale.popitem(last=False)
            self._schedule()
            self._publish(document)

    def _publish(self, document: Document) -> None:
        current = _Published(document.version)
        self._sweeper.put_off(len(document.source.text))
        try:
            findings = self._findings(document, current.depends)
        except Exception as error:
            logger.exception("cannot check %s", document.uri)
            findings = [_notice(document, f"A bug in ModLens stopped the checks: {error!r}")]
        current.diagnostics = [diagnostic_of(self._server, each) for each in findings]
        last, self._published[document] = self._published.get(document), current
        if not last or (last.version, last.diagnostics) != (current.version, current.diagnostics):
            self._send(document, current.diagnostics)
        self._check_disk_soon()

    def _findings(self, document: Document, depends: dict[FileKey, Stamp]) -> list[Finding]:
        """Also note in `depends` each file that they depend on, as it is now."""
        source, server = document.source, self._server
        if len(source.text) > MAX_FILE_BYTES:
            return [_notice(document, f"ModLens checks at most {MAX_FILE_BYTES:,} characters.")]
        if document_format(source):
            return server.documents.analysis(source).findings
        view = server.view_of(source)
        if view is None:
            return []
        inputs, main = server.documents.inputs_of(view.analysis), view.analysis.source
        # The folder's stamp tells of a sibling with the same SUFFIX, or of a new host.
        paths = [
            source.path and source.path.parent,
            main is not source and main.path,
            *inputs.reads,
        ]
        depends.update((disk.key_of(path), disk.stamp_of(path)) for path in paths if path)
        depends.update(inputs.settings.stamps)
        self._warm_up_soon()
        self._show_settings_problem(inputs.settings.problem)
        if source.path and view.analysis.settings.excludes(source.path):
            return []
        return [each.here for each in shown_findings(view)]

    def _send(self, document: Document, diagnostics: list[Diagnostic]) -> None:
        params = {"uri": document.uri, "version": document.version, "diagnostics": diagnostics}
        self._server.protocol.notify_plain(types.TEXT_DOCUMENT_PUBLISH_DIAGNOSTICS, params)

    def _show_settings_problem(self, problem: str | None) -> None:
        if problem and problem not in self._settings_problems_shown:
            self._settings_problems_shown.add(problem)
            message = f"ModLens is using its default settings. {problem}"
            self._server.window_show_message(
                types.ShowMessageParams(types.MessageType.Warning, message)
            )

    def _warm_up_soon(self) -> None:
        """After the first NMODL file's diagnostics, which must not share the CPU with Numba."""
        if not self._has_warmed_up and self._server.initialization_options.get("warmUp", True):
            self._has_warmed_up = True
            self._server.inbox.when_drained(self._server.simulator.start)

    def _check_disk_soon(self) -> None:
        if self._published and not self._is_checking_disk:
            self._is_checking_disk = True
            asyncio.get_running_loop().call_later(_SECONDS_BETWEEN_DISK_CHECKS, self._check_disk)

    def _check_disk(self) -> None:
        self._is_checking_disk = False
        keys = {key for each in self._published.values() for key in each.depends}
        stamps = {key: disk.stamp_of(key) for key in keys}
        for document, published in self._published.items():
            if any(stamps[key] != stamp for key, stamp in published.depends.items()):
                self._server.documents.mark_outdated(document)
                self._mark_stale(document)
        self._check_disk_soon()


def _may_lie_in(document: Document, text: str) -> bool:
    path = document.source.path
    return path is not None and path.name in text and may_be_included(document.source)


def _notice(document: Document, message: str) -> Finding:
    return Finding("not-checked", Severity.INFORMATION, Span(document.source, 0, 0), message)
