"""Comments that silence rules: `: modlens: ignore[code]` and `: modlens: ignore-file[code]`."""

import re
from collections import defaultdict

from modlens_analyzer.findings import Edit, Finding
from modlens_analyzer.mechanism.model import Mechanism
from modlens_analyzer.syntax.source import Source, Span

_DIRECTIVE = re.compile(
    r"[:?][ \t]*modlens:[ \t]*ignore(?P<file>-file)?(?![\w-])(?:[ \t]*\[(?P<codes>[^\]\r\n]*)\]?)?"
)
_WHOLE_FILE = -1


class Silencer:
    def __init__(self, mechanism: Mechanism) -> None:
        self._main = mechanism.source
        self._prefixes: dict[tuple[Source, int], list[str]] = defaultdict(list)
        for tree in mechanism.trees:
            if "modlens:" in tree.source.text:
                for directive in _DIRECTIVE.finditer(tree.source.text):
                    self._add(tree.source, directive)

    def _add(self, source: Source, directive: re.Match[str]) -> None:
        line = _WHOLE_FILE if directive["file"] else _line_meant(source, directive.start())
        codes = directive["codes"]
        self._prefixes[source, line] += [""] if codes is None else re.findall(r"[\w-]+", codes)

    def silences(self, finding: Finding) -> bool:
        if not self._prefixes:
            return False
        source = finding.span.source
        first, last = finding.span.line - 1, source.position(finding.span.end).line
        places = [(source, _WHOLE_FILE), (self._main, _WHOLE_FILE), (source, first), (source, last)]
        return any(finding.code.startswith(tuple(self._prefixes.get(each, ()))) for each in places)


def _line_meant(source: Source, offset: int) -> int:
    """A directive on a line of its own is about the next line that is not a comment."""
    line = source.position(offset).line
    while line + 1 < len(source.line_starts) and _is_comment(source.line_span(line).text):
        line += 1
    return line


def _is_comment(line: str) -> bool:
    return line.lstrip().startswith((":", "?"))


def silence_on_line(finding: Finding) -> Edit:
    """The edit that silences a finding's rule on its line."""
    line = finding.span.source.line_span(finding.span.line - 1)
    end = line.start + len(line.text.rstrip())
    appended = Edit(Span(line.source, end, end), f"  : modlens: ignore[{finding.code}]")
    return _join_directive(line, finding.code, whole_file=False) or appended


def silence_in_file(finding: Finding) -> Edit:
    """The edit that silences a finding's rule in its whole file."""
    source = finding.span.source
    comment = f": modlens: ignore-file[{finding.code}]{source.newline}"
    everything = Span(source, 0, len(source.text))
    return _join_directive(everything, finding.code, whole_file=True) or Edit(
        everything.before, comment
    )


def _join_directive(within: Span, code: str, *, whole_file: bool) -> Edit | None:
    for directive in _DIRECTIVE.finditer(within.source.text, within.start, within.end):
        if bool(directive["file"]) == whole_file and directive["codes"]:
            end = directive.end("codes")
            return Edit(Span(within.source, end, end), f", {code}")
    return None
