"""A file as lines of tokens, each with the white space that should come before it."""

import re
from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise

from modlens_analyzer.findings import Edit
from modlens_analyzer.ide.formatting.spacing import Spacing
from modlens_analyzer.syntax import nodes
from modlens_analyzer.syntax.lexer import END_OF_FILE, FAULTY, Token, tokenize
from modlens_analyzer.syntax.source import LINE_END, Source, Span
from modlens_analyzer.syntax.tree import Tree

_INDENT = "    "
# NEURON's programs refuse long lines, so the formatter never stretches one beyond this.
_LONGEST_LINE = 240
_ORDINARY_SPACE = re.compile(r"[ \t\r\n]*")
_RAW_TEXT = frozenset({"VERBATIM", "COMMENT", "TITLE"})
_NEVER_CONTINUES = frozenset({"LBRACE", "RBRACE", "ELSE", "REMARK"}) | _RAW_TEXT


@dataclass
class Line:
    tokens: list[Token]
    #: The white space before each token; the first is the indentation.
    gaps: list[str] = field(default_factory=list)
    #: The line ends that come before it: more than one after a blank line.
    breaks: list[str] = field(default_factory=list)
    #: The declaration that the line holds, if it holds exactly one.
    declaration: nodes.Node | None = None
    #: Whether it only carries on, in the same column, the comment that ends the line above.
    continues_comment: bool = False
    #: Whether it is left as written.
    is_frozen: bool = False

    def width(self, count: int | None = None) -> int:
        """Of the first `count` tokens, with their gaps."""
        return sum(map(len, self.gaps[:count])) + sum(
            len(each.text) for each in self.tokens[:count]
        )


class LineLayout:
    def __init__(self, tree: Tree) -> None:
        self._source = tree.source
        self._spacing = Spacing(tree)
        defined = [item.name.id for item in tree.items if isinstance(item, nodes.Define)]
        self.lines = list(_lines(self._source, tokenize(self._source.text, defined)))
        self._freeze_broken_blocks(tree)
        self._items = {item.start: item for item in tree.items}
        self._depth = 0
        self._declares = False
        self._code: list[Token] = []
        for above, line in zip([None, *self.lines], self.lines, strict=False):
            self._lay_out(line, above)

    def _freeze_broken_blocks(self, tree: Tree) -> None:
        """Each from its start to that of the next block: recovery may go by the white space."""
        faults = {problem.span.start for problem in tree.problems}
        if not faults:
            return
        starts = [item.start for item in tree.items if isinstance(item, nodes.Block)]
        bounds = [0, *starts, len(self._source.text) + 1]
        broken = {bisect_right(bounds, fault) for fault in faults}
        for line in self.lines:
            ends = (line.tokens[0].start, line.tokens[-1].start)
            first, last = (bisect_right(bounds, each) for each in ends)
            line.is_frozen = not broken.isdisjoint(range(first, last + 1))

    def _lay_out(self, line: Line, above: Line | None) -> None:
        first = line.tokens[0]
        self._enter(first)
        self._limit_blank_lines(line, above)
        line.gaps.append(self._indentation(first))
        line.continues_comment = above is not None and self._continues_comment(line, above)
        statement = self._spacing.statements.get(first.start)
        code = [token for token in line.tokens if token.type != "REMARK"]
        if self._declares and self._depth and statement and code and statement.end == code[-1].end:
            line.declaration = statement
        self._leave(first)
        for left, right in pairwise(line.tokens):
            earlier = self._code[-2] if len(self._code) > 1 else None
            self._enter(right)
            if left.type in _RAW_TEXT or _ends_the_file(right):
                line.gaps.append(self._source.text[left.end : right.start])
            else:
                line.gaps.append(self._spacing.between(earlier, left, right, self._declares))
            self._leave(right)
        line.is_frozen |= any(token.type in FAULTY for token in line.tokens)

    def _enter(self, token: Token) -> None:
        if item := self._items.get(token.start):
            self._depth = 0
            self._declares = isinstance(item, nodes.DeclarationBlock | nodes.UnitsBlock)
        elif token.type == "RBRACE":
            self._depth = max(self._depth - 1, 0)

    def _leave(self, token: Token) -> None:
        self._depth += token.type == "LBRACE"
        if not token.is_comment:
            self._code.append(token)

    def _limit_blank_lines(self, line: Line, above: Line | None) -> None:
        if above is None:
            most = 0
        elif line.tokens[0].type == "RBRACE" or above.tokens[-1].type == "LBRACE":
            most = 1
        else:
            most = 2 if self._depth else 3
        del line.breaks[most:]

    def _indentation(self, first: Token) -> str:
        written = self._source.indentation(first.start)
        # The closing keyword is inside the token, and cannot move with the opening one.
        if first.type in ("VERBATIM", "COMMENT") or _ends_the_file(first):
            return written
        if first.type == "REMARK" and not written:
            return ""  # code that has been commented out, more often than not
        continues = (
            first.type not in _NEVER_CONTINUES and first.start not in self._spacing.statements
        )
        return _INDENT * (self._depth + continues)

    def _continues_comment(self, line: Line, above: Line) -> bool:
        comment, previous = line.tokens[0], above.tokens[-1]
        return (
            comment.type == previous.type == "REMARK"
            and len(line.breaks) == 1
            and (above.continues_comment or len(above.tokens) > 1)
            and not (above.is_frozen or any(token.type in _RAW_TEXT for token in above.tokens))
            and self._column(comment) == self._column(previous)
        )

    def _column(self, token: Token) -> int:
        column = self._source.position(token.start).column
        return len(self._source.text[token.start - column : token.start].expandtabs())

    def edits(self) -> list[Edit]:
        edits = []
        for gap, wanted in self._gaps():
            written = gap.text
            if written != wanted and _ORDINARY_SPACE.fullmatch(written):
                edits.append(Edit(gap, wanted))
        return edits

    def _gaps(self) -> Iterator[tuple[Span, str]]:
        source, end = self._source, 0
        for line in self.lines:
            if not line.is_frozen and not self._is_stretched_too_far(line):
                ends = [end, *(token.end for token in line.tokens)]
                gaps = [_joined(line.breaks) + line.gaps[0], *line.gaps[1:]]
                for start, token, gap in zip(ends, line.tokens, gaps, strict=False):
                    yield Span(source, start, token.start), gap
            end = line.tokens[-1].end
        if self.lines and not (
            self.lines[-1].is_frozen or _ends_the_file(self.lines[-1].tokens[-1])
        ):
            rest = Span(source, end, len(source.text))
            yield rest, next(iter(LINE_END.findall(rest.text)), source.newline)

    def _is_stretched_too_far(self, line: Line) -> bool:
        if line.width() <= _LONGEST_LINE:
            return False
        first, last = line.tokens[0], line.tokens[-1]
        return line.width() > last.end - first.start + self._source.position(first.start).column


def _lines(source: Source, tokens: list[Token]) -> Iterator[Line]:
    line, end = None, 0
    for token in tokens:
        breaks = LINE_END.findall(source.text, end, token.start)
        if line and not breaks:
            line.tokens.append(token)
        else:
            if line:
                yield line
            line = Line([token], breaks=breaks)
        end = token.end
    if line:
        yield line


def _joined(breaks: list[str]) -> str:
    """A bare CR and a bare LF must not fuse into one line end."""
    return "".join(
        f" {each}" if (before, each) == ("\r", "\n") else each
        for before, each in pairwise(["", *breaks])
    )


def _ends_the_file(token: Token) -> bool:
    return END_OF_FILE.match(token.text) is not None
