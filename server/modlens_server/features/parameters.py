"""`modlens/parameters`: what a client needs to offer a slider for each PARAMETER."""

from typing import Any

from modlens_analyzer.ide.parameters import parameters
from modlens_server.protocol import document_uri
from modlens_server.server import Server


def register(server: Server) -> None:
    @server.feature("modlens/parameters")
    def list_parameters(params: Any) -> list[dict[str, Any]]:
        view = server.view(document_uri(params))
        if view is None:
            return []
        return [
            {
                "name": each.name,
                "mechanism": view.mechanism.name,
                "value": each.value,
                "unit": each.unit,
                "limits": each.limits,
                "comment": each.comment,
                "uri": server.documents.uri_of(each.value_span.source),
                "range": server.positions.plain_range(each.value_span),
            }
            for each in parameters(view.mechanism)
        ]
