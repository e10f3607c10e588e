"""A finding as LSP's JSON. Plain dictionaries: a long file has hundreds at each key press."""

from typing import Any

from lsprotocol import types

from modlens_analyzer.findings import Finding, Related, Severity
from modlens_server.rule_pages import page_uri
from modlens_server.server import Server

Diagnostic = dict[str, Any]

_SHOWS_LINKS = "text_document.publish_diagnostics.code_description_support"
_SEVERITIES = {
    Severity.ERROR: types.DiagnosticSeverity.Error.value,
    Severity.WARNING: types.DiagnosticSeverity.Warning.value,
    Severity.INFORMATION: types.DiagnosticSeverity.Information.value,
    Severity.HINT: types.DiagnosticSeverity.Hint.value,
}


def diagnostic_of(server: Server, finding: Finding) -> Diagnostic:
    diagnostic: Diagnostic = {
        "range": server.positions.plain_range(finding.span),
        "severity": _SEVERITIES[finding.severity],
        "code": finding.code,
        "source": "modlens",
        "message": finding.message,
    }
    if server.capability(_SHOWS_LINKS) and (page := page_uri(finding.code)):
        diagnostic["codeDescription"] = {"href": page}
    if finding.unnecessary:
        diagnostic["tags"] = [types.DiagnosticTag.Unnecessary.value]
    if finding.related:
        diagnostic["relatedInformation"] = [_related(server, each) for each in finding.related]
    return diagnostic


def _related(server: Server, related: Related) -> dict[str, Any]:
    uri = server.documents.uri_of(related.span.source)
    location = {"uri": uri, "range": server.positions.plain_range(related.span)}
    return {"location": location, "message": related.message}
