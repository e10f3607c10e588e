"""Offsets in a source to and from the positions that the client counts in."""

from lsprotocol import types

from modlens_analyzer.syntax.source import Source, Span

PlainPosition = dict[str, int]

_CODECS: dict[str, tuple[str, int]] = {
    types.PositionEncodingKind.Utf8.value: ("utf-8", 1),
    types.PositionEncodingKind.Utf16.value: ("utf-16-le", 2),
    types.PositionEncodingKind.Utf32.value: ("utf-32-le", 4),
}


class Positions:
    def __init__(self, encoding: str = types.PositionEncodingKind.Utf16) -> None:
        self._codec, self._unit_size = _CODECS[types.PositionEncodingKind(encoding).value]

    def width(self, text: str) -> int:
        """The length of `text` in the client's code units."""
        if text.isascii():
            return len(text)
        return len(text.encode(self._codec, "surrogatepass")) // self._unit_size

    def line_and_character(self, source: Source, offset: int) -> tuple[int, int]:
        line, column = source.position(offset)
        if source.text.isascii():
            return line, column
        return line, self.width(source.text[offset - column : offset])

    def position(self, source: Source, offset: int) -> types.Position:
        return types.Position(*self.line_and_character(source, offset))

    def range(self, span: Span) -> types.Range:
        source = span.source
        return types.Range(self.position(source, span.start), self.position(source, span.end))

    def plain_range(self, span: Span) -> dict[str, PlainPosition]:
        line, character = self.line_and_character(span.source, span.start)
        end_line, end_character = self.line_and_character(span.source, span.end)
        return {
            "start": {"line": line, "character": character},
            "end": {"line": end_line, "character": end_character},
        }

    def offset(self, source: Source, position: types.Position) -> int:
        """A position past its line's end is at the end; one inside a character is after it."""
        if position.line >= len(source.line_starts):
            return len(source.text)
        line = source.line_span(position.line)
        text = line.text
        if text.isascii():
            return min(line.start + position.character, line.end)
        units = 0
        for column, character in enumerate(text):
            if units >= position.character:
                return line.start + column
            units += self.width(character)
        return line.end

    def span(self, source: Source, selection: types.Range) -> Span:
        start, end = sorted(self.offset(source, each) for each in (selection.start, selection.end))
        return Span(source, start, end)
