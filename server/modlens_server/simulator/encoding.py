"""A result as JSON. orjson writes long arrays many times faster, but not every Python has it."""

import json
from importlib.util import find_spec

from modlens_server.simulator.messages import Finished

#: Whether a result may hold NumPy's arrays in place of lists.
TAKES_ARRAYS = find_spec("orjson") is not None


def finished(result: object) -> Finished:
    if not TAKES_ARRAYS:
        return Finished(json.dumps(result, allow_nan=False).encode("ascii"))
    import orjson

    return Finished(orjson.dumps(result, option=orjson.OPT_SERIALIZE_NUMPY))
