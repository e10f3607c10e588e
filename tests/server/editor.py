"""Drive the server through pytest-lsp as an editor would, in that editor's position encoding."""

import asyncio
import re
from dataclasses import dataclass

from lsprotocol import types

CURSOR = "‸"
#: Wider in UTF-8 than in UTF-16, and in both than in characters. It parses as a statement.
WIDE = 'printf("µ→😀")'

_LINE_END = re.compile(r"\r\n|\r|\n")
_CODECS = {"utf-8": ("utf-8", 1), "utf-16": ("utf-16-le", 2), "utf-32": ("utf-32-le", 4)}


@dataclass
class Editor:
    client: object
    capabilities: types.ServerCapabilities
    folder: object = None

    def __post_init__(self):
        self.documents = []

    async def open(self, marked, name="test.mod"):
        """Open a text, in which CURSOR may mark a place, and wait for its diagnostics."""
        document = Document(self, (self.folder / name).as_uri(), marked)
        self.documents.append(document)
        item = types.TextDocumentItem(document.uri, "nmodl", 1, document.text)
        self.client.text_document_did_open(types.DidOpenTextDocumentParams(item))
        await document.diagnostics()
        return document

    def save(self, name, text):
        path = self.folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(text.encode())
        return Document(self, path.as_uri(), text)

    def close_all(self):
        for document in list(self.documents):
            document.close()


class Document:
    def __init__(self, editor, uri, marked):
        self.editor, self.client, self.uri = editor, editor.client, uri
        self.id = types.TextDocumentIdentifier(uri)
        self.version = 1
        self._codec, self._unit = _CODECS[editor.capabilities.position_encoding]
        self._take(marked)

    def _take(self, marked):
        self.cursor = marked.find(CURSOR)
        self.text = marked.replace(CURSOR, "")

    def change(self, marked):
        self._take(marked)
        self.version += 1
        self.client.text_document_did_change(
            types.DidChangeTextDocumentParams(
                types.VersionedTextDocumentIdentifier(self.version, self.uri),
                [types.TextDocumentContentChangeWholeDocument(self.text)],
            )
        )

    def close(self):
        self.editor.documents.remove(self)
        self.client.text_document_did_close(types.DidCloseTextDocumentParams(self.id))

    async def diagnostics(self, until=lambda found: True):
        """Wait for those of the current version, and for them to meet the condition."""
        async with asyncio.timeout(60):
            while True:
                latest = self.client.published.get(self.uri)
                if latest and latest.version == self.version and until(latest.diagnostics):
                    return list(latest.diagnostics)
                await self.client.wait_for_notification(types.TEXT_DOCUMENT_PUBLISH_DIAGNOSTICS)

    async def ask(self, method, **fields):
        """Send `textDocument/<method>`."""
        method = f"textDocument/{method}"
        params = types.METHOD_TO_TYPES[method][2](text_document=self.id, **fields)
        return await self.client.protocol.send_request_async(method, params)

    async def ask_here(self, method, **fields):
        return await self.ask(method, position=self.position(self.cursor), **fields)

    async def actions(self, diagnostic=None, only=None):
        context = types.CodeActionContext([diagnostic] if diagnostic else [], only=only)
        where = diagnostic.range if diagnostic else self.everything
        return await self.ask("codeAction", range=where, context=context)

    @property
    def everything(self):
        return types.Range(self.position(0), self.position(len(self.text)))

    def position(self, offset):
        lines = _LINE_END.split(self.text[:offset])
        return types.Position(len(lines) - 1, len(lines[-1].encode(self._codec)) // self._unit)

    def offset(self, position):
        start = [0, *(each.end() for each in _LINE_END.finditer(self.text))][position.line]
        line = _LINE_END.split(self.text[start:], maxsplit=1)[0].encode(self._codec)
        assert position.character * self._unit <= len(line), "past the end of the line"
        return start + len(line[: position.character * self._unit].decode(self._codec))

    def covered(self, where):
        return self.text[self.offset(where.start) : self.offset(where.end)]

    def edited(self, edits):
        """The text with TextEdits applied, or with those of a WorkspaceEdit that are for it."""
        if isinstance(edits, types.WorkspaceEdit):
            edits = edits_by_uri(edits).get(self.uri, [])
        placed = [(self.offset(e.range.start), self.offset(e.range.end), e.new_text) for e in edits]
        parts, done = [], 0
        for start, end, text in sorted(placed, key=lambda each: each[:2]):
            assert start >= done, "edits overlap"
            parts += self.text[done:start], text
            done = end
        return "".join([*parts, self.text[done:]])


def codes(diagnostics):
    return [each.code for each in diagnostics]


def edits_by_uri(edit):
    versioned = {each.text_document.uri: each.edits for each in edit.document_changes or ()}
    return edit.changes or versioned
