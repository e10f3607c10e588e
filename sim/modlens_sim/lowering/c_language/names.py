"""What a name means in C: a variable of the C itself, or nocmodl's name for one of the file's."""

from __future__ import annotations

from collections.abc import Callable

from modlens_analyzer.mechanism.model import Kind, Symbol
from modlens_analyzer.neuron.variables import NEURON_VARIABLES
from modlens_analyzer.syntax import nodes
from modlens_sim.c_reader import tree as c
from modlens_sim.lowering.c_language.memory import pointer_to, variable_in
from modlens_sim.lowering.cell.c_memory import CLocation, CValue
from modlens_sim.lowering.cell.instances import CONSTANTS, array_length
from modlens_sim.lowering.language.frame import Frame
from modlens_sim.lowering.language.randomness import Random123
from modlens_sim.tape.operations import Op

#: There is one thread and a fixed step. The files are told apart from those of `fopen`.
_FIXED = {
    "_nt": 1,
    "nrn_threads": 1,
    "nrn_nthread": 1,
    "cvode_active_": 0,
    "stdout": 1,
    "stderr": 1,
}


def in_nmodl(frame: Frame, name: str) -> CLocation | None:
    builder, owner, membrane = frame.builder, frame.owner, frame.membrane
    if name in _FIXED:
        return _read_only(lambda: builder.constant(_FIXED[name]), c.INT)
    if name == "hoc_epsilon":
        return _read_only(lambda: builder.constant(1e-11))
    if name.startswith("_l") and (local := _local(frame, name[2:])):
        kind = c.INT if local.kind is Kind.COUNTER else _type(local)
        return argument(frame, local) or variable_in(frame, frame.locals[local], kind)
    if name.startswith("_p_"):
        return _pointer(frame, frame.mechanism.symbols.get(name[3:]))
    if name.startswith("_ion_") and name[5:] in membrane.ion_variables:
        pool, role = membrane.ion_variables[name[5:]]
        return CLocation(
            c.DOUBLE,
            lambda: CValue(membrane.read(builder, pool.fields[role]), c.DOUBLE),
            lambda value: membrane.write(builder, pool.fields[role], value),
        )
    symbol = owner.facts.c_code.variable(name)
    if symbol is None or symbol.is_neurons:
        if name in ("v", "_v"):
            return variable_in(frame, owner.voltage, c.DOUBLE)
        return _read_only(lambda: frame.read_neurons(name)) if name in NEURON_VARIABLES else None
    if symbol.kind in (Kind.BLOCK, Kind.BUILTIN_FUNCTION):
        return None
    if symbol.kind is Kind.RANDOM:
        region = owner.c_memory.region(Random123.state_of(frame, symbol), 1, "ids")
        return CLocation(c.Pointer(c.VOID), lambda: pointer_to(frame, region))
    if symbol.kind in CONSTANTS or "EXTERNAL" in symbol.listed:
        kind = c.INT if symbol.kind is Kind.DEFINE else c.DOUBLE
        return _read_only(lambda: frame.read_symbol(symbol), kind)
    return variable_in(frame, owner.field(symbol), _type(symbol))


def argument(frame: Frame, symbol: Symbol) -> CLocation | None:
    """One of NET_RECEIVE's, which belongs to the connection."""
    receiver = frame.owner.receiver
    if receiver is None or symbol not in frame.weights:
        return None
    return CLocation(
        c.DOUBLE,
        lambda: CValue(frame.read_symbol(symbol), c.DOUBLE),
        lambda value: frame.builder.write_at(receiver.weights, frame.weights[symbol], value),
    )


def _type(symbol: Symbol) -> c.Type:
    return c.DOUBLE if symbol.size is None else c.Array(c.DOUBLE, array_length(symbol))


def _read_only(read: Callable[[], Op], kind: c.Type = c.DOUBLE) -> CLocation:
    return CLocation(kind, lambda: CValue(read(), kind))


def _local(frame: Frame, name: str) -> Symbol | None:
    """Of several with one name, the innermost whose FROM or braces are around this C."""
    found = [symbol for symbol in frame.locals if symbol.name == name]
    here = frame.builder.site.node
    if len(found) > 1 and here and frame.callers:
        block = frame.callers[-1]
        scopes = [*block.find(nodes.FromLoop), *block.find(nodes.Body)]
        for symbol in list(found):
            at = symbol.definition.start if symbol.definition else -1
            around = [each for each in scopes if each.start <= at < each.end]
            if around and not at <= here.start < max(around, key=lambda each: each.start).end:
                found.remove(symbol)
    return max(
        found, key=lambda each: each.definition.start if each.definition else -1, default=None
    )


def _pointer(frame: Frame, symbol: Symbol | None) -> CLocation | None:
    """A POINTER that NMODL code reads always points at the number that the preview gives it."""
    if symbol is None or not symbol.is_pointer:
        return None
    owner, kind = frame.owner, c.Pointer(c.DOUBLE)
    if symbol in owner.facts.c_code.own_pointers and symbol not in owner.driven:
        return variable_in(frame, owner.hidden(("pointer", symbol)), kind)
    address = variable_in(frame, owner.field(symbol), c.DOUBLE).address
    assert address
    return CLocation(kind, address)
