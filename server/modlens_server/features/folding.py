"""Folding ranges."""

from lsprotocol import types

from modlens_analyzer.ide.outline import folds
from modlens_server.server import Server


def register(server: Server) -> None:
    @server.feature(types.TEXT_DOCUMENT_FOLDING_RANGE)
    def folding_ranges(params: types.FoldingRangeParams) -> list[types.FoldingRange]:
        view = server.view(params.text_document.uri)
        return [
            types.FoldingRange(
                fold.first_line,
                fold.last_line,
                kind=types.FoldingRangeKind.Comment if fold.is_comment else None,
            )
            for fold in (folds(view.tree) if view else [])
        ]
