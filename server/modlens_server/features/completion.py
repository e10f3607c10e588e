"""Completion."""

import re

from lsprotocol import types

from modlens_analyzer.ide.completion import Completion, completions, is_in_unit_or_string
from modlens_analyzer.ide.roles import NameRole
from modlens_analyzer.ide.view import DocumentView
from modlens_server.server import Server

_ITEM = "text_document.completion.completion_item"
_PLACEHOLDER = re.compile(r"\$\{\d:([^}]*)\}|\$\d")
_KINDS = {
    NameRole.MECHANISM: types.CompletionItemKind.Module,
    NameRole.ION: types.CompletionItemKind.Class,
    NameRole.FUNCTION: types.CompletionItemKind.Function,
    NameRole.EQUATIONS: types.CompletionItemKind.Method,
    NameRole.PARAMETER: types.CompletionItemKind.Property,
    NameRole.CONSTANT: types.CompletionItemKind.Constant,
    NameRole.STATE: types.CompletionItemKind.Field,
    NameRole.UNIT: types.CompletionItemKind.Unit,
    NameRole.KEYWORD: types.CompletionItemKind.Keyword,
    NameRole.SNIPPET: types.CompletionItemKind.Snippet,
    NameRole.FILE: types.CompletionItemKind.File,
}


def register(server: Server) -> None:
    options = types.CompletionOptions(trigger_characters=["(", "/", '"'])

    @server.feature(types.TEXT_DOCUMENT_COMPLETION, options)
    def complete(params: types.CompletionParams) -> types.CompletionList | None:
        cursor = server.cursor(params.text_document.uri, params.position)
        if cursor is None:
            return None
        # In an expression, `(` and `/` must not bring up a list that nobody asked for.
        is_triggered = params.context is not None and params.context.trigger_character
        found = completions(*cursor) if not is_triggered or is_in_unit_or_string(*cursor) else []
        items = [_item(server, cursor[0], each, rank) for rank, each in enumerate(found)]
        return types.CompletionList(is_incomplete=False, items=items)


def _item(
    server: Server, view: DocumentView, completion: Completion, rank: int
) -> types.CompletionItem:
    assert completion.replaces
    item = types.CompletionItem(
        completion.label,
        kind=_KINDS.get(completion.role, types.CompletionItemKind.Variable),
        detail=completion.detail or None,
        sort_text=f"{rank:05}",
    )
    text = completion.snippet or completion.label
    if completion.snippet and _PLACEHOLDER.search(text):
        if server.capability(f"{_ITEM}.snippet_support"):
            item.insert_text_format = types.InsertTextFormat.Snippet
        else:
            text = _PLACEHOLDER.sub(lambda match: match[1] or "", text).expandtabs(4)
            text = text.replace(
                "\n", view.source.newline + view.source.indentation(completion.replaces.start)
            )
    item.text_edit = types.TextEdit(server.positions.range(completion.replaces), text)
    if completion.documentation:
        markup = server.markup(completion.documentation, f"{_ITEM}.documentation_format")
        is_markdown = markup.kind == types.MarkupKind.Markdown
        item.documentation = markup if is_markdown else markup.value
    # LSP lets a completion edit only its own document.
    if extra := [each for each in completion.extra_edits if each.span.source is view.source]:
        item.additional_text_edits = server.text_edits(extra)
    return item
