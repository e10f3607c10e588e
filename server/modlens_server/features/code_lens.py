"""The "Preview" lens above the NEURON block."""

from lsprotocol import types

from modlens_analyzer.syntax import nodes
from modlens_server.server import Server

_PREVIEW = "modlens.preview"


def register(server: Server) -> None:
    @server.feature(types.TEXT_DOCUMENT_CODE_LENS)
    def code_lenses(params: types.CodeLensParams) -> list[types.CodeLens]:
        uri = params.text_document.uri
        view = server.view(uri) if _can_preview(server) else None
        if view is None or view.mechanism.name == "nothing":
            return []
        blocks = [item for item in view.tree.items if isinstance(item, nodes.NeuronBlock)]
        # A mechanism may have its NEURON block in an INCLUDE.
        places = blocks or (view.tree.items if view.mechanism.name else ())
        command = types.Command("Preview", _PREVIEW, arguments=[uri])
        return [
            types.CodeLens(server.positions.range(each.span.before), command) for each in places[:1]
        ]


def _can_preview(server: Server) -> bool:
    """The command is the client's own: in any other editor, a click would give an error."""
    match server.capability("experimental"):
        case {"commands": {"commands": list(commands)}}:
            return _PREVIEW in commands
    # Clients written for ModLens had the lens before they could declare the command.
    return "status" in server.initialization_options or not server.capability("text_document")
