"""What printf printed, as notes."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from itertools import islice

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
        given = sites[origin].printed
        values[int(position) :] = [value]
        if len(values) >= given.count(None):
            numbers = iter(values)
            form, *arguments = (next(numbers) if each is None else each for each in given)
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
        if match[2] in "diu" and value.is_integer() and abs(value) < 1e15:
            return f"%{match[1]}d" % value
        # In NMODL every argument is a double, so %d prints rubbish; the number is more use.
        return f"%{match[1]}{match[2] if match[2] in 'eEfFgG' else 'g'}" % value

    plain = _ESCAPE.sub(
        lambda match: {"n": "\n", "r": "\n", "t": " "}.get(match[1], match[1]), form
    )
    return _CONVERSION.sub(convert, plain)
