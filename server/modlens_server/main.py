"""Run the server on standard input and output."""

import gc
import sys

from modlens_server.module_path import without_working_folder
from modlens_server.streams import claim_standard_streams


def serve() -> int:
    """Serve one client, and return the exit status that LSP asks for."""
    # All this comes before any library is imported.
    sys.path[:] = without_working_folder(sys.path)
    incoming, outgoing = claim_standard_streams()
    gc.disable()  # importing makes many objects and no garbage

    from modlens_server.session import run_session

    return run_session(incoming, outgoing)
