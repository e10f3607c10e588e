"""Reading and writing through pointers. Every access is checked against its region."""

from __future__ import annotations

from collections.abc import Callable, Collection

from modlens_sim.c_reader import tree as c
from modlens_sim.lowering.c_language.refusal import nowhere, refuse, stop
from modlens_sim.lowering.cell.c_memory import CLocation, Content, CValue, Region
from modlens_sim.lowering.language.frame import Frame
from modlens_sim.tape.operations import Field, Op

NULL_POINTER = "this uses a pointer that nothing has set, so NEURON would crash"
_OUTSIDE = "this reaches outside the array or Vector that it points into"
_NUMBERS: tuple[Content, ...] = ("numbers", "vector")
#: The states of a piece of memory that has been asked for at least once.
_IN_USE, _FREED = 1.0, 2.0


def pointer_to(frame: Frame, region: Region, target: c.Type = c.VOID) -> CValue:
    return CValue(frame.builder.constant(region.address), c.Pointer(target), region)


def variable_in(frame: Frame, field: Field, kind: c.Type) -> CLocation:
    """It gets an address only if the code asks for one."""
    builder = frame.builder

    def address() -> CValue:
        return pointer_to(frame, frame.owner.c_memory.region(field, c.cells_in(kind)), kind)

    if isinstance(kind, c.Array | c.Struct):
        return _aggregate(frame, kind, address)
    return CLocation(
        kind,
        lambda: CValue(builder.read(field), kind),
        lambda value: builder.write(field, value),
        address,
    )


def _aggregate(frame: Frame, kind: c.Array | c.Struct, address: Callable[[], CValue]) -> CLocation:
    def read() -> CValue:
        if isinstance(kind, c.Struct):
            return refuse(frame, "a copy of a whole struct")
        return address()._replace(type=c.Pointer(kind.element))

    return CLocation(kind, read, None, address)


def target_of(frame: Frame, pointer: CValue) -> CLocation:
    if not isinstance(pointer.type, c.Pointer) or pointer.text is not None:
        return nowhere(refuse(frame, "this use of a pointer"))
    builder, kind = frame.builder, pointer.type.target
    if isinstance(kind, c.Array | c.Struct):
        return _aggregate(frame, kind, lambda: pointer)

    def read() -> CValue:
        def load(region: Region, cell: Op) -> Op:
            return builder.read_element(region.field, cell)

        return CValue(in_region(frame, pointer, _NUMBERS, load), kind)

    def write(value: Op) -> None:
        def store(region: Region, cell: Op) -> None:
            builder.write_element(region.field, cell, value)

        in_region(frame, pointer, _NUMBERS, store)

    return CLocation(kind, read, write, lambda: pointer)


def member_of(frame: Frame, whole: CLocation, name: str) -> CLocation:
    if not isinstance(whole.type, c.Struct) or name not in whole.type.members or not whole.address:
        return nowhere(refuse(frame, f"the member `{name}`, whose struct is not in this file"))
    members, start = whole.type.members, whole.address()
    stop(frame, NULL_POINTER, start.op.equals(0))
    offset = sum(c.cells_in(members[each]) for each in list(members)[: list(members).index(name)])
    return target_of(frame, CValue(start.op + offset, c.Pointer(members[name]), start.region))


def in_region(
    frame: Frame,
    pointer: CValue,
    contents: Collection[Content],
    action: Callable[[Region, Op], Op | None],
) -> Op:
    """Do something with the region and cell that each lane points at, and give its result."""
    builder = frame.builder
    result = found = builder.false
    for region in frame.owner.c_memory.candidates(pointer):
        if region.content not in contents:
            continue
        cell = pointer.op - region.address
        inside = (cell >= 0) & (cell < region.length)
        with builder.when(inside):
            if builder.is_reached:
                value = action(region, cell if region.length > 1 else builder.false)
                result = inside.select(value, result) if value else result
        found |= inside
    is_null = abs(pointer.op) < 2.0**23  # or an element of a null array
    stop(frame, NULL_POINTER, ~found & is_null)
    stop(frame, _OUTSIDE, ~found)
    return result


def new_region(frame: Frame, cells: int, content: Content) -> Region:
    """The memory for one place in the code, which so can have only one piece in use at a time."""
    builder = frame.builder
    region = frame.owner.c_memory.region(builder.domain.field(size=cells), cells, content)
    taken = frame.owner.hidden(("taken", region))
    refuse(frame, "C that takes more memory each time it runs", builder.read(taken).equals(_IN_USE))
    with builder.rarely(builder.read(taken).equals(_FREED)):
        builder.repeat(cells, lambda cell: builder.write_element(region.field, cell, builder.false))
    builder.write(taken, _IN_USE)
    return region


def give_back(frame: Frame, pointer: CValue) -> None:
    for region in frame.owner.c_memory.candidates(pointer):
        with frame.builder.when(pointer.op.equals(region.address)):
            frame.builder.write(frame.owner.hidden(("taken", region)), _FREED)
