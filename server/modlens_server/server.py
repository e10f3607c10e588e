"""The state that features share. Each feature registers its own handlers."""

import logging
from collections import defaultdict
from collections.abc import Iterable
from functools import cached_property
from importlib.metadata import version
from pathlib import Path
from typing import Any

from lsprotocol import types
from pygls.lsp.server import LanguageServer

from modlens_analyzer.findings import Edit
from modlens_analyzer.ide.view import DocumentView
from modlens_analyzer.limits import MAX_FILE_BYTES
from modlens_analyzer.syntax.foreign import foreign_format
from modlens_analyzer.syntax.source import Source, Span
from modlens_server.documents import Documents, path_of
from modlens_server.hosts import may_be_included, views_from_hosts
from modlens_server.positions import Positions
from modlens_server.protocol import ServerProtocol
from modlens_server.simulator.supervisor import State, Supervisor
from modlens_server.transport import Inbox

logger = logging.getLogger(__name__)


class Server(LanguageServer):
    protocol: ServerProtocol

    def __init__(self) -> None:
        # With whole texts, no disagreement over positions can corrupt our copy of a document.
        super().__init__(
            "modlens",
            version("modlens"),
            text_document_sync_kind=types.TextDocumentSyncKind.Full,
            protocol_cls=ServerProtocol,
        )
        self.inbox = Inbox()
        self.documents = Documents()
        self.simulator = Supervisor(self._announce_simulator)
        self.initialization_options: dict[str, Any] = {}

        @self.feature(types.INITIALIZE)
        def keep_options(params: types.InitializeParams) -> None:
            if isinstance(params.initialization_options, dict):
                self.initialization_options = params.initialization_options
            if not self.takes_action_literals:  # only such a client may be told of kinds
                self.protocol.fm.feature_options.pop(types.TEXT_DOCUMENT_CODE_ACTION, None)

    @property
    def takes_action_literals(self) -> bool:
        return bool(self.capability("text_document.code_action.code_action_literal_support"))

    @cached_property
    def positions(self) -> Positions:
        return Positions(self.workspace.position_encoding or types.PositionEncodingKind.Utf16)

    @property
    def folders(self) -> list[Path]:
        uris = [folder.uri for folder in self.workspace.folders.values()]
        paths = (path_of(uri) for uri in uris or [self.workspace.root_uri] if uri)
        return [path for path in paths if path]

    def capability(self, dotted_name: str) -> Any:
        """What the client declared under a name such as `text_document.hover.content_format`."""
        found: Any = self.client_capabilities
        for name in dotted_name.split("."):
            found = getattr(found, name, None)
        return found

    def view(self, uri: str) -> DocumentView | None:
        """None for a file that cannot be read, is too large or is not NMODL."""
        source = self.documents.source_of(uri)
        return self.view_of(source) if source else None

    def view_of(self, source: Source) -> DocumentView | None:
        if len(source.text) > MAX_FILE_BYTES or foreign_format(source):
            return None
        if may_be_included(source) and (
            view := next(views_from_hosts(self.documents, source), None)
        ):
            return view
        return DocumentView(self.documents.analysis(source), source)

    def cursor(self, uri: str, position: types.Position) -> tuple[DocumentView, int] | None:
        view = self.view(uri)
        return (view, self.positions.offset(view.source, position)) if view else None

    def location(self, span: Span) -> types.Location:
        return types.Location(self.documents.uri_of(span.source), self.positions.range(span))

    def text_edits(self, edits: Iterable[Edit]) -> list[types.TextEdit]:
        ordered = sorted(edits, key=lambda edit: (edit.span.start, edit.span.end))
        return [types.TextEdit(self.positions.range(each.span), each.text) for each in ordered]

    def workspace_edit(self, edits: Iterable[Edit]) -> types.WorkspaceEdit:
        by_source: dict[Source, list[Edit]] = defaultdict(list)
        for edit in edits:
            by_source[edit.span.source].append(edit)
        uri_of = self.documents.uri_of
        changes = {uri_of(source): self.text_edits(each) for source, each in by_source.items()}
        if not self.capability("workspace.workspace_edit.document_changes"):
            return types.WorkspaceEdit(changes=changes)
        # With a version, the client refuses an edit of text that has changed since.
        versions = {document.uri: document.version for document in self.documents}
        identifier = types.OptionalVersionedTextDocumentIdentifier
        return types.WorkspaceEdit(
            document_changes=[
                types.TextDocumentEdit(identifier(uri, versions.get(uri)), each)
                for uri, each in changes.items()
            ]
        )

    def markup(self, markdown: str, formats_capability: str) -> types.MarkupContent:
        """Our Markdown is light enough to be read as it is by a client that has none."""
        if types.MarkupKind.Markdown in (self.capability(formats_capability) or ()):
            return types.MarkupContent(types.MarkupKind.Markdown, markdown)
        return types.MarkupContent(types.MarkupKind.PlainText, markdown)

    def report_server_error(self, error: Exception, source: Any) -> None:
        """To the log: pygls would show a message box at each key press."""
        logger.error("%s", error, exc_info=error)

    def _announce_simulator(self, state: State, pid: int | None) -> None:
        if self.initialization_options.get("status"):
            self.protocol.notify_plain("modlens/status", {"simulator": state, "pid": pid})
