"""What printf printed, as notes."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from itertools import islice

from modlens_analyzer.syntax import nodes
from modlens_sim import limits
from modlens_sim.engine.workspace import Records
from modlens_sim.tape.operations import Site

_CONVERSION = re.compile(r"%%|%([-+ #0]*\d{0,2}(?:\.\d{0,2})?)[lLh]*([a-zA-Z])")
_ESCAPE = re.compile(r"\\(.)")
_LONGEST_LINE = 200


def printed_lines(sites: Sequence[Site], printed: Records) -> Iterator[str]:
    lines = (line for text in _texts(sites, printed) for line in text)
    yield from islice(lines, limits.PRINTED_LINES)
    if next(lines, None):
        yield f"printf: only the first {limits.PRINTED_LINES} lines are shown"


def _texts(sites: Sequence[Site], printed: Records) -> Iterator[list[str]]:
    """The lines of each call, which has one record for each number it is given, or just one."""
    values: list[float] = []
    for origin, _, value, position in printed.tolist():
        call = sites[origin].node
        assert isinstance(call, nodes.Call)
        values[int(position) :] = [value]
        if len(values) >= sum(not isinstance(each, nodes.String) for each in call.arguments):
            numbers = iter(values)
            form, *arguments = (
                each.value if isinstance(each, nodes.String) else next(numbers)
                for each in call.arguments
            )
            text = _format(str(form), iter(arguments))
            yield [
                f"{sites[origin].mechanism} prints: {line.strip()[:_LONGEST_LINE]}"
                for line in text.splitlines()
                if line.strip()
            ]


def _format(form: str, arguments: Iterator[str | float]) -> str:
    def convert(match: re.Match[str]) -> str:
        if match[0] == "%%":
            return "%"
        value = next(arguments, "?")
        if isinstance(value, str):
            return value
        # Every argument is a double, so %d prints rubbish in NEURON; the number is more use.
        return f"%{match[1]}{match[2] if match[2] in 'eEfFgG' else 'g'}" % value

    plain = _ESCAPE.sub(
        lambda match: {"n": "\n", "r": "\n", "t": " "}.get(match[1], match[1]), form
    )
    return _CONVERSION.sub(convert, plain)
