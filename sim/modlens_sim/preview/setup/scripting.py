"""The calls by which the preview, in a script's place, attaches streams and Vectors."""

from __future__ import annotations

import re
from collections.abc import Iterator

from modlens_sim.errors import SimulationError, VerbatimError
from modlens_sim.experiment import RandomObject, ScriptCall, StreamIds
from modlens_sim.lowering.c_language.memory import NULL_POINTER
from modlens_sim.preview.setup.option_reading import did_you_mean, read_number
from modlens_sim.preview.setup.options import Options
from modlens_sim.preview.setup.subject import Subject
from modlens_sim.supplies import notes_on_calls

_CALL = re.compile(r"(?:(\w+)\.)?(\w+)\s*\(([^()]*)\)")
_ARGUMENT = re.compile(r"\[[^][]*\]|[^,\s][^,]*")
#: With more procedures than this, any advice would be a guess.
_MOST_NAMED = 2
_WORDS: dict[str, StreamIds | RandomObject] = {
    "ids": StreamIds(),
    "uniform": RandomObject("uniform"),
    "negexp": RandomObject("negexp"),
    "normal": RandomObject("normal"),
}


def script_calls(subject: Subject, options: Options) -> tuple[tuple[ScriptCall, ...], list[str]]:
    """The calls, and a note on each of the preview's own. The user's replace those."""
    given = [_read_call(subject, text) for text in options.calls]
    replaced = {(call.mechanism, call.procedure) for call in given}
    supplied = [
        call
        for part in subject.parts
        for call in (*part.supplies.streams, *part.supplies.vectors(options.events))
        if (call.mechanism, call.procedure) not in replaced
    ]
    return (*supplied, *given), list(notes_on_calls(supplied))


def with_missing_calls(error: VerbatimError, subject: Subject, options: Options) -> VerbatimError:
    """An error about a null pointer, with the procedures that might have set it."""
    made = {call.procedure for call in script_calls(subject, options)[0]}
    names = [name for part in subject.parts for name in part.supplies.setter_names]
    missing = [f"{name}()" for name in names if name not in made]
    if not 1 <= len(missing) <= _MOST_NAMED or not error.message.startswith(NULL_POINTER):
        return error
    advice = f"a script must first call {' and '.join(missing)}, which the option `call` can do"
    return VerbatimError(f"{error.message}: {advice}", error.span)


def _read_call(subject: Subject, text: str) -> ScriptCall:
    match = _CALL.fullmatch(text)
    if match is None:
        raise SimulationError(f"`call` takes a call such as setRate([5, 20]), not {text!r}")
    owner, name, arguments = match.groups()
    known = {
        block.name.id: part.name
        for part in reversed(subject.parts)
        for block in part.mechanism.blocks("PROCEDURE", "FUNCTION")
        if block.name and owner in (None, part.name)
    }
    if name not in known:
        raise SimulationError(f"`call`: there is no PROCEDURE `{name}`{did_you_mean(name, known)}")
    return ScriptCall(known[name], name, tuple(_arguments(arguments)))


def _arguments(text: str) -> Iterator[float | tuple[float, ...] | StreamIds | RandomObject]:
    for item in map(str.strip, _ARGUMENT.findall(text)):
        if item.startswith("[") and item.endswith("]"):
            numbers = filter(None, map(str.strip, item[1:-1].split(",")))
            yield tuple(read_number(each, "", "call") for each in numbers)
        else:
            yield _WORDS.get(item) or read_number(item, "", "call")
