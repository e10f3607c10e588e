"""Code actions as commands, for a client that takes no others."""

import json

from lsprotocol import types

from modlens_server.protocol import EncodedJson, RequestFailed
from modlens_server.server import Server

_APPLY = "modlens.applyEdit"


def register(server: Server) -> None:
    @server.command(_APPLY)
    def apply(edit: types.WorkspaceEdit) -> None:
        if not server.capability("workspace.apply_edit"):
            raise RequestFailed("This editor does not let a language server edit its text.")
        server.workspace_apply_edit(types.ApplyWorkspaceEditParams(edit))


def as_commands(server: Server, actions: list[types.CodeAction]) -> EncodedJson:
    """Each keeps its `kind` and `edit` too, for programs that read them and declare nothing."""
    plain = map(server.protocol.plain, actions)
    commands = [{**each, "command": _APPLY, "arguments": [each["edit"]]} for each in plain]
    return EncodedJson(json.dumps(commands).encode())
