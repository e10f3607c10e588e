"""The functions of C's library and of NEURON that mechanisms call."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from inspect import signature
from typing import TypeAlias, get_args

from modlens_sim import limits
from modlens_sim.c_reader import tree as c
from modlens_sim.experiment import Distribution
from modlens_sim.lowering.c_language import memory
from modlens_sim.lowering.c_language.numbers import common_type, convert
from modlens_sim.lowering.c_language.refusal import refuse, stop
from modlens_sim.lowering.cell.c_memory import CValue, Region
from modlens_sim.lowering.language import calls
from modlens_sim.lowering.language.frame import Frame
from modlens_sim.lowering.language.functions import ON_TAPE
from modlens_sim.lowering.language.randomness import (
    RANDOM_DRAWS,
    SCOP_DRAWS,
    Random123,
    SharedStream,
)
from modlens_sim.tape.operations import Code, Op

_Function: TypeAlias = Callable[..., CValue | Op | None]
#: The handle of a file that is open for writing. `stdout` and `stderr` are 1.
_FILE = 2.0
#: The cells for memory whose size is not known before the run.
_USUAL_ROOM = 8192
_ON_STREAMS = {
    f"nrnran123_{name.removeprefix('random_')}".replace("dpick", "dblpick"): method
    for name, method in RANDOM_DRAWS.items()
}


def has(name: str) -> bool:
    return name in _FUNCTIONS or name in _ON_STREAMS or name in SCOP_DRAWS or bool(_maths(name))


def _maths(name: str) -> _Function | None:
    """`expf` and NEURON's `hoc_Exp` are `exp` too."""
    spellings = (name, name.removesuffix("f"), name.replace("hoc_Exp", "exp"))
    return next((ON_TAPE[each] for each in spellings if each in ON_TAPE), None)


def call(frame: Frame, name: str, arguments: Sequence[CValue]) -> CValue:
    """Wherever a function gives a plain operation, that is a double."""
    numbers = [each.op for each in arguments]
    if name in _ON_STREAMS and arguments:
        return _on_stream(frame, name, arguments[0], numbers[1:])
    given: Sequence[object]
    if name in _FUNCTIONS:
        function, given = _FUNCTIONS[name], [frame, *arguments]
    elif name in SCOP_DRAWS:
        function, given = SCOP_DRAWS[name], [SharedStream(frame), *numbers]
    elif maths := _maths(name):
        function, given = maths, numbers
    else:
        return refuse(frame, f"the C function {name}")
    if not _takes(function, len(given)):
        return refuse(frame, f"{name} with {len(arguments)} arguments")
    result = function(*given)
    return result if isinstance(result, CValue) else CValue(result or frame.builder.false, c.DOUBLE)


def _takes(function: Callable[..., object], count: int) -> bool:
    try:
        signature(function).bind(*range(count))
    except TypeError:
        return False
    return True


def _integer(frame: Frame, value: Op | float) -> CValue:
    return CValue(frame.builder.operand(value), c.INT)


# Random streams


def _on_stream(frame: Frame, name: str, stream: CValue, numbers: list[Op]) -> CValue:
    method = _ON_STREAMS[name]
    if not _takes(method, 1 + len(numbers)):
        return refuse(frame, f"{name} with {1 + len(numbers)} arguments")
    value = memory.in_region(
        frame, stream, ["ids"], lambda region, _: method(Random123(frame, region.field), *numbers)
    )
    return CValue(value, c.UNSIGNED if name.endswith("ipick") else c.DOUBLE)


def _new_stream(frame: Frame, first: CValue, *others: CValue) -> CValue:
    region = memory.new_region(frame, Random123.ROWS, "ids")
    Random123(frame, region.field).start(*(each.op for each in (first, *others)))
    return memory.pointer_to(frame, region)


def _pick(frame: Frame, random: CValue) -> Op:
    def draw(region: Region, _: Op) -> Op:
        stream = Random123(frame, region.field)
        if region.content == "normal":
            return stream.normal_with_spare()
        return stream.exponential() if region.content == "negexp" else stream.uniform()

    return memory.in_region(frame, random, get_args(Distribution), draw)


def _rand(frame: Frame) -> CValue:
    return _integer(frame, (SharedStream(frame).uniform() * 2.0**31).apply(Code.FLOOR))


# Vectors: the first cell has the size.


def _size(frame: Frame, vector: CValue) -> CValue:
    def read(region: Region, _: Op) -> Op:
        return frame.builder.read(region.field)

    return _integer(frame, memory.in_region(frame, vector, ["vector"], read))


def _elements(frame: Frame, vector: CValue) -> CValue:
    _size(frame, vector)
    return CValue(vector.op + 1, c.Pointer(c.DOUBLE), vector.region)


def _size_and_elements(frame: Frame, vector: CValue, place: CValue) -> CValue:
    if write := memory.target_of(frame, place).write:
        write(_elements(frame, vector).op)
    return _size(frame, vector)


def _resize(frame: Frame, vector: CValue, size: CValue) -> None:
    def resize(region: Region, _: Op) -> None:
        refuse(frame, "C that makes a Vector longer", size.op >= region.length)
        frame.builder.write(region.field, size.op)

    memory.in_region(frame, vector, ["vector"], resize)


# The arguments that a script gave


def _given(frame: Frame, place: CValue) -> CValue | None:
    arguments, index = frame.moment.script_arguments, place.op.known
    if index is None and arguments:
        return refuse(frame, "a script's argument whose number is computed")
    return arguments[int(index) - 1] if index and 1 <= index <= len(arguments) else None


def _argument(frame: Frame, place: CValue, *contents: str) -> CValue:
    """A number, or with `contents` a pointer to one of these."""
    given = _given(frame, place)
    if given is None:
        return stop(frame, "this asks for an argument that only a script can give")
    if (given.region.content if given.region else "") not in (contents or ("",)):
        return stop(frame, "this is given another kind of argument than it asks for")
    return given


def _number_argument(frame: Frame, place: CValue) -> CValue:
    address = memory.variable_in(
        frame, frame.builder.scratch(_argument(frame, place).op), c.DOUBLE
    ).address
    assert address
    return address()


def _is_number(frame: Frame, place: CValue) -> CValue:
    given = _given(frame, place)
    return _integer(frame, bool(given and not given.region))


def _is_object(frame: Frame, place: CValue) -> CValue:
    given = _given(frame, place)
    return _integer(frame, bool(given and given.region))


# Memory


def _allocate(frame: Frame, size: CValue, each: CValue | None = None) -> CValue:
    """A cell for each byte is always enough."""
    total = size.op * each.op if each else size.op
    is_known = total.known is not None and 0 <= total.known <= limits.ARRAY_LENGTH
    cells = int(total.known or 1) if is_known else _USUAL_ROOM
    refuse(frame, "C that takes this much memory", total > cells)
    return memory.pointer_to(frame, memory.new_region(frame, max(cells, 2), "numbers"))


# Output, and stopping


def _print(frame: Frame, form: CValue, *values: CValue) -> None:
    if form.text is not None:
        words = [each.op if each.text is None else each.text for each in values]
        calls.print_text(frame, [form.text, *words])


def _print_to(frame: Frame, file: CValue, form: CValue, *values: CValue) -> None:
    with frame.builder.when(file.op.differs(_FILE)):
        _print(frame, form, *values)


def _open(frame: Frame, name: CValue, mode: CValue) -> CValue:
    if mode.text not in ("w", "a", "wb", "ab", "wt", "at"):
        return refuse(frame, "C that reads a file")
    note = f"{frame.owner.name} writes a file in NEURON, but not here"
    frame.owner.notes.add_if(frame.builder, note, frame.builder.true)
    return CValue(frame.builder.constant(_FILE), c.Pointer(c.VOID))


def _error(frame: Frame, *parts: CValue) -> CValue:
    said = " ".join(" ".join(each.text or "" for each in parts).replace("\\n", " ").split())
    return stop(frame, "the mechanism stops NEURON here" + (f": {said[:200]}" if said else ""))


def _look_up(frame: Frame, name: CValue) -> CValue:
    note = f"{frame.owner.name} looks for {name.text or 'a name'} in hoc, and finds none here"
    frame.owner.notes.add_if(frame.builder, note, frame.builder.true)
    return CValue(frame.builder.false, c.Pointer(c.VOID))


def _extreme(frame: Frame, a: CValue, b: CValue, takes_second: Op) -> CValue:
    kind = common_type(a.type, b.type)
    return CValue(takes_second.select(*(convert(frame, each, kind).op for each in (b, a))), kind)


def _each(names: str, function: _Function) -> dict[str, _Function]:
    return dict.fromkeys(names.split(), function)


_FUNCTIONS: dict[str, _Function] = {
    **_each("abs labs", lambda _, x: x._replace(op=abs(x.op))),
    "min": lambda frame, a, b: _extreme(frame, a, b, b.op < a.op),
    "max": lambda frame, a, b: _extreme(frame, a, b, a.op < b.op),
    "nrn_ghk": lambda frame, v, a, b, z: calls.ghk_here(frame, v.op, a.op, b.op, z.op),
    **_each("nrnran123_newstream nrnran123_newstream3", _new_stream),
    "nrn_random_pick": _pick,
    **_each("rand random", _rand),
    "drand48": lambda frame: SharedStream(frame).uniform(),
    **_each("srand srandom srand48", lambda frame, seed: SharedStream(frame).seed(seed.op)),
    # Files take these for a seed that differs in each run.
    **_each(
        "time clock getpid",
        lambda frame, *_: _integer(frame, frame.builder.read(frame.builder.domain.sweep) + 1),
    ),
    "vector_capacity": _size,
    "vector_vec": _elements,
    "vector_instance_px": _size_and_elements,
    "vector_resize": _resize,
    "ifarg": lambda frame, place: _integer(frame, bool(_given(frame, place))),
    "hoc_is_double_arg": _is_number,
    "hoc_is_object_arg": _is_object,
    "hoc_is_str_arg": lambda frame, _: _integer(frame, 0),
    **_each("getarg hoc_getarg", _number_argument),
    "chkarg": lambda frame, place, *_: _argument(frame, place),
    "vector_arg": lambda frame, place: _argument(frame, place, "vector"),
    "vector_arg_px": lambda frame, place, to: _size_and_elements(
        frame, _argument(frame, place, "vector"), to
    ),
    "nrn_random_arg": lambda frame, place: _argument(frame, place, *get_args(Distribution)),
    # Only to count references, which nothing here needs.
    "vector_pobj": lambda frame, _: memory.pointer_to(
        frame, frame.owner.c_memory.region(frame.owner.hidden("object"), 1), c.Pointer(c.VOID)
    ),
    **_each("hoc_obj_ref hoc_obj_unref hoc_malchk fflush fclose", lambda *_: None),
    **_each("malloc emalloc hoc_Emalloc calloc ecalloc hoc_Ecalloc", _allocate),
    **_each("free nrnran123_deletestream", memory.give_back),
    **_each("printf Printf", _print),
    "puts": lambda frame, text: calls.print_text(frame, ["%s", text.text or ""]),
    **_each("fprintf Fprintf", _print_to),
    "fopen": _open,
    **_each("hoc_execerror hoc_execerr_ext hxe exit abort", _error),
    "assert": lambda frame, x: stop(frame, "this assert fails, so NEURON stops here", ~x.op),
    "hoc_lookup": _look_up,
}
