"""Where in one file each of a mechanism's findings is shown."""

from dataclasses import dataclass, replace

from modlens_analyzer.findings import Finding, Related, Severity
from modlens_analyzer.ide.view import DocumentView
from modlens_analyzer.rules.build.syntax import SYNTAX_ERROR
from modlens_analyzer.syntax.source import Source, Span


@dataclass(frozen=True, slots=True)
class ShownFinding:
    """`here` lies in the file viewed; `original` may lie in one that it includes."""

    here: Finding
    original: Finding


def shown_findings(view: DocumentView) -> list[ShownFinding]:
    """The file's own findings, and on each INCLUDE line those above a hint that it brings in."""
    if _lacks_its_host(view):
        found = (each for each in view.analysis.findings if each.code == SYNTAX_ERROR.code)
        return [ShownFinding(each, each) for each in found if each.span.source is view.source]
    include_lines = _include_lines(view)
    shown = []
    for finding in view.analysis.findings:
        source = finding.span.source
        if source is view.source:
            shown.append(ShownFinding(finding, finding))
        elif source in include_lines and finding.severity is not Severity.HINT:
            shown.append(ShownFinding(_moved(finding, include_lines[source]), finding))
    return shown


def _lacks_its_host(view: DocumentView) -> bool:
    """Whether it is an .inc file on its own, whose names may all be declared elsewhere."""
    path = view.analysis.source.path
    return view.mechanism.name is None and path is not None and path.suffix.lower() == ".inc"


def _include_lines(view: DocumentView) -> dict[Source, Span]:
    """For each file that the viewed one includes, however deeply, the INCLUDE that leads to it."""
    lines: dict[Source, Span] = {}
    for inclusion in view.mechanism.inclusions:
        including = inclusion.node.source
        line = inclusion.node.span if including is view.source else lines.get(including)
        if inclusion.tree and line:
            lines.setdefault(inclusion.tree.source, line)
    return lines


def _moved(finding: Finding, include_line: Span) -> Finding:
    path = finding.span.source.path
    return replace(
        finding,
        span=include_line,
        message=f"{path.name if path else ''}, line {finding.span.line}: {finding.message}",
        related=(Related(finding.span, "found here"), *finding.related),
        unnecessary=False,
    )
