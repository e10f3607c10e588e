"""Standard input and output, kept for messages alone."""

import os
import sys
from typing import BinaryIO


def claim_standard_streams() -> tuple[int, BinaryIO]:
    """Return private copies of the input's descriptor and of the output.

    A library's stray `print` then goes to standard error. On Windows, a read that waits on the
    standard input itself would also block every DLL that looks at it while loading.
    """
    incoming, outgoing = os.dup(0), os.dup(1)
    if sys.platform == "win32":
        import msvcrt

        msvcrt.setmode(incoming, os.O_BINARY)
    nothing = os.open(os.devnull, os.O_RDONLY)
    os.dup2(nothing, 0)
    os.close(nothing)
    os.dup2(2, 1)
    return incoming, os.fdopen(outgoing, "wb")
