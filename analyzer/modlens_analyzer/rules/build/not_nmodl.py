"""A document that shows a mechanism, saved in place of the mechanism's text."""

from collections.abc import Iterator

from modlens_analyzer.analysis import Analysis
from modlens_analyzer.findings import Finding, Severity
from modlens_analyzer.rules.rule import Rule
from modlens_analyzer.syntax.foreign import RICH_TEXT, WEB_PAGE, document_format
from modlens_analyzer.syntax.source import Span

RULE = Rule(
    "not-nmodl",
    Severity.ERROR,
    "A web page or a rich-text document was saved as a .mod file",
    """\
"Save as" in a browser saves the page that shows a file on ModelDB or GitHub, not the file. Use the
page's Download or Raw link. A word processor or macOS's TextEdit may save rich text (RTF): save
it as plain text. Nothing else is reported for such a file.""",
    wrong="<!DOCTYPE html>\n<html><body><pre>NEURON { SUFFIX demo }</pre></body></html>\n",
    right="NEURON { SUFFIX demo }\n",
)
RULES = (RULE,)

_ADVICE = {
    WEB_PAGE: "download the file again with the page's Download or Raw link",
    RICH_TEXT: "save it again as plain text",
}


def check(analysis: Analysis) -> Iterator[Finding]:
    source = analysis.source
    if kind := document_format(source):
        span = Span(source, 0, min(source.line_span(0).end, 80))
        yield RULE.finding(span, f"This is {kind}, not NMODL: {_ADVICE[kind]}")
