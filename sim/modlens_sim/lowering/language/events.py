"""NET_RECEIVE and what only it can do. The driver runs it for one lane at a time."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from modlens_analyzer.mechanism.model import Kind, Symbol
from modlens_analyzer.neuron.ions import CONCENTRATIONS
from modlens_analyzer.syntax import nodes
from modlens_sim.errors import SimulationError
from modlens_sim.lowering.cell.receiver import Receiver
from modlens_sim.lowering.language.frame import Frame
from modlens_sim.tape.operations import Field, Mailbox, Op, Signal

#: The elements of a WATCH's field.
ACTIVE, ABOVE, LEVEL = range(3)
_WATCH_SLACK = 1e-11


def _receiver(frame: Frame, node: nodes.Node) -> Receiver:
    if frame.owner.receiver is None:
        raise SimulationError("this needs a point process with a NET_RECEIVE block", node.span)
    return frame.owner.receiver


def _bind(frame: Frame, arguments: Sequence[nodes.Declaration], connection: Op) -> None:
    receiver, builder = frame.owner.receiver, frame.builder
    assert receiver
    for index, argument in enumerate(arguments[: receiver.arguments]):
        row = connection * receiver.arguments + index
        offset = row * builder.domain.layout.batch + builder.read(builder.domain.sweep_lane)
        frame.weights[frame.symbol(argument.name)] = offset


def _each_connection(frame: Frame, receiver: Receiver, body: Callable[[Op], None]) -> None:
    builder = frame.builder
    connection = builder.scratch(builder.read(receiver.first))
    with builder.loop_while(lambda: builder.read(connection) < builder.read(receiver.end)):
        body(builder.read(connection))
        builder.write(connection, builder.read(connection) + 1)


def receive(frame: Frame, block: nodes.CodeBlock) -> None:
    receiver, builder, membrane = _receiver(frame, block), frame.builder, frame.membrane
    shared = [] if frame.mechanism.is_artificial else _node_variables(frame, block)
    for symbol, node_field in shared:
        builder.write(frame.owner.field(symbol), membrane.read(builder, node_field))
    with frame.inside(block) as inner:
        flag = next(symbol for symbol in inner.locals if symbol.name == "flag")
        builder.write(inner.locals[flag], builder.read(receiver.mailbox, Mailbox.FLAG))
        _bind(inner, block.arguments, builder.read(receiver.mailbox, Mailbox.CONNECTION))
        receiver.has_watched = builder.scratch()
        inner.run(block.body)
        receiver.has_watched = None
    for symbol, node_field in shared:
        if symbol.is_neurons or symbol.kind is Kind.STATE:
            membrane.write(builder, node_field, builder.read(frame.owner.field(symbol)))


def _node_variables(frame: Frame, block: nodes.CodeBlock) -> list[tuple[Symbol, Field]]:
    """v and concentrations are fetched only if the block itself names them."""
    found = {}
    for variable in block.find(nodes.Variable):
        symbol = frame.mechanism.bindings.get(variable.name)
        if symbol and symbol.is_neurons and symbol.name == "v":
            found[symbol] = frame.membrane.voltage
        elif symbol and symbol.ion and symbol.ion_role in CONCENTRATIONS:
            found[symbol] = frame.membrane.pools[symbol.ion.name].fields[symbol.ion_role]
    return list(found.items())


def initialise_connections(frame: Frame, block: nodes.CodeBlock) -> None:
    for initial in block.find(nodes.ConnectionInitial):

        def run(connection: Op, body: nodes.Body = initial.body) -> None:
            with frame.inside(block) as inner:
                _bind(inner, block.arguments, connection)
                inner.run(body)

        _each_connection(frame, _receiver(frame, block), run)


def for_connections(frame: Frame, statement: nodes.ForNetcons) -> None:
    def run(connection: Op) -> None:
        _bind(frame, statement.arguments, connection)
        frame.run(statement.body)

    _each_connection(frame, _receiver(frame, statement), run)


def net_send(frame: Frame, call: nodes.Call) -> None:
    delay, flag = map(frame.value, call.arguments)
    time = frame.moment.t + delay
    frame.fault(
        call,
        "net_send is given a delay that is negative or not a number",
        ~(time >= frame.moment.t),
    )
    frame.builder.emit(Signal.SEND, time, flag, _receiver(frame, call).number)


def net_move(frame: Frame, call: nodes.Call) -> None:
    receiver, time = _receiver(frame, call), frame.value(call.arguments[0])
    frame.fault(call, "net_move is given a time that has passed", ~(time >= frame.moment.t))
    frame.builder.emit(Signal.MOVE, time, 0.0, receiver.number)


def net_event(frame: Frame, call: nodes.Call) -> None:
    source, time = frame.builder.read(_receiver(frame, call).source), frame.value(call.arguments[0])
    with frame.builder.when(source >= 0):
        frame.fault(call, "net_event is given a time that has passed", ~(time >= frame.moment.t))
        frame.builder.emit(Signal.FIRE, time, source)


def watched(frame: Frame) -> dict[nodes.WatchCondition, Field]:
    block = frame.mechanism.receiver
    conditions = block.find(nodes.WatchCondition) if block else ()
    return {condition: frame.owner.hidden(condition, 3) for condition in conditions}


def _level(frame: Frame, watch: nodes.WatchCondition) -> Op:
    """Above 0 where the condition holds. As in NEURON, asking undoes an assignment to v."""
    builder = frame.builder
    builder.write(frame.owner.voltage, frame.membrane.read(builder, frame.membrane.voltage))
    difference = frame.value(watch.condition.left) - frame.value(watch.condition.right)
    return -difference if watch.condition.operator == "<" else difference


def watch(frame: Frame, statement: nodes.Watch) -> None:
    receiver, builder, fields = _receiver(frame, statement), frame.builder, watched(frame)
    if receiver.has_watched is None or statement.conditions[0] not in fields:
        raise SimulationError("WATCH belongs in NET_RECEIVE", statement.span)
    with builder.when(~builder.read(receiver.has_watched)):
        for state in fields.values():
            builder.write(state, 0.0, ACTIVE)
        arming = builder.read(receiver.mailbox, Mailbox.ARMING)
        builder.write(receiver.mailbox, arming + 1, Mailbox.ARMING)
    builder.write(receiver.has_watched, 1.0)
    for condition in statement.conditions:
        builder.write(fields[condition], 1.0, ACTIVE)
        builder.write(fields[condition], _level(frame, condition) >= -_WATCH_SLACK, ABOVE)


def measure_watches(frame: Frame) -> None:
    builder, block = frame.builder, frame.mechanism.receiver
    for condition, state in watched(frame).items():
        assert block
        frame.blame(condition)
        builder.write(state, -1.0, LEVEL)
        with builder.when(builder.read(state, ACTIVE)), frame.inside(block) as inner:
            builder.write(state, _level(inner, condition), LEVEL)


def fire_watches(frame: Frame) -> None:
    builder = frame.builder
    for condition, state in watched(frame).items():
        receiver = _receiver(frame, condition)
        frame.blame(condition)
        above = builder.read(state, LEVEL) > 0
        with builder.when(above & ~builder.read(state, ABOVE)):
            flag = frame.mechanism.constant(condition.flag) or 0.0
            arming = builder.read(receiver.mailbox, Mailbox.ARMING)
            builder.emit(Signal.WATCH, flag, arming, receiver.number)
        builder.write(state, above, ABOVE)
