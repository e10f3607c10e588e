"""Inlay hints for inferred units. Accepting one writes it into the file."""

from lsprotocol import types

from modlens_analyzer.findings import Edit
from modlens_analyzer.ide.inlay_hints import UnitHint, unit_hints
from modlens_analyzer.ide.view import DocumentView
from modlens_analyzer.syntax.source import Span
from modlens_server.server import Server


def register(server: Server) -> None:
    @server.feature(types.TEXT_DOCUMENT_INLAY_HINT)
    def inlay_hints(params: types.InlayHintParams) -> list[types.InlayHint]:
        view = server.view(params.text_document.uri)
        if view is None:
            return []
        shown = server.positions.span(view.source, params.range)
        hints = (hint for hint in unit_hints(view) if shown.start <= hint.offset <= shown.end)
        return [_inlay_hint(server, view, hint) for hint in hints]


def _inlay_hint(server: Server, view: DocumentView, hint: UnitHint) -> types.InlayHint:
    label = f"({hint.units})"
    edits = []
    if hint.can_be_written:
        edits = [Edit(Span(view.source, hint.offset, hint.offset), f" {label}")]
        definitions = view.analysis.units.definition_edits([hint.units])
        edits += (each for each in definitions if each.span.source is view.source)
    return types.InlayHint(
        server.positions.position(view.source, hint.offset),
        label,
        kind=types.InlayHintKind.Type,
        text_edits=server.text_edits(edits) or None,
        padding_left=True,
    )
