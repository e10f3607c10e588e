"""Signature help."""

from lsprotocol import types

from modlens_analyzer.ide.signatures import signature_at
from modlens_server.server import Server

_INFORMATION = "text_document.signature_help.signature_information"


def register(server: Server) -> None:
    options = types.SignatureHelpOptions(trigger_characters=["(", ","], retrigger_characters=[")"])

    @server.feature(types.TEXT_DOCUMENT_SIGNATURE_HELP, options)
    def signature_help(params: types.SignatureHelpParams) -> types.SignatureHelp | None:
        cursor = server.cursor(params.text_document.uri, params.position)
        signature = signature_at(*cursor) if cursor else None
        if signature is None:
            return None
        # By its text alone, an editor would find the argument `x` inside `exp`.
        has_offsets = server.capability(
            f"{_INFORMATION}.parameter_information.label_offset_support"
        )
        label = f"{signature.name}("
        parameters: list[types.ParameterInformation] = []
        for parameter in signature.parameters:
            label += ", " * bool(parameters)
            extent = server.positions.width(label), server.positions.width(label + parameter)
            parameters.append(types.ParameterInformation(extent if has_offsets else parameter))
            label += parameter
        label += f") ({signature.units})" if signature.units else ")"
        documentation = server.markup(
            signature.documentation, f"{_INFORMATION}.documentation_format"
        )
        return types.SignatureHelp(
            [types.SignatureInformation(label, documentation, parameters)],
            active_signature=0,
            active_parameter=signature.active,
        )
