"""A statement or block where it cannot stand."""

from collections.abc import Iterator

from modlens_analyzer.analysis import Analysis
from modlens_analyzer.findings import Finding, Severity
from modlens_analyzer.mechanism.model import Kind, Mechanism, MechanismKind
from modlens_analyzer.rules.build._examples import density, point_process
from modlens_analyzer.rules.rule import Rule
from modlens_analyzer.syntax import nodes
from modlens_analyzer.syntax.source import Span

MISPLACED = Rule(
    "misplaced-statement",
    Severity.ERROR,
    "A statement stands in a kind of block where it is not allowed",
    "CONSERVE and COMPARTMENT belong in KINETIC, `~` equations in LINEAR or NONLINEAR, TABLE in a "
    "FUNCTION or PROCEDURE. WATCH, `net_event` and `net_move` belong in NET_RECEIVE itself, not "
    "in a PROCEDURE that it calls; `net_send` may also stand in INITIAL.",
    wrong=point_process("BREAKPOINT { net_send(0, 1) }", "NET_RECEIVE (w) { }"),
    right=point_process("INITIAL { net_send(0, 1) }", "NET_RECEIVE (w) { }"),
)
WRONG_NET_RECEIVE = Rule(
    "wrong-net-receive",
    Severity.ERROR,
    "NET_RECEIVE, WATCH or `net_send` is used in a way that NEURON cannot build",
    "A POINT_PROCESS or ARTIFICIAL_CELL has at most one NET_RECEIVE, with at least one argument "
    "and at most one INITIAL. FOR_NETCONS has as many arguments. A WATCH is tested outside "
    "NET_RECEIVE, so it cannot use the arguments or LOCALs.",
    wrong=density("NET_RECEIVE (w) { }"),
    right=point_process("NET_RECEIVE (w) { }"),
)
RULES = (MISPLACED, WRONG_NET_RECEIVE)

_HOMES: dict[type[nodes.Node], tuple[str, ...]] = {
    nodes.Conserve: ("KINETIC",),
    nodes.Compartment: ("KINETIC",),
    nodes.LongitudinalDiffusion: ("KINETIC",),
    nodes.Equation: ("LINEAR", "NONLINEAR"),
    nodes.Table: ("FUNCTION", "PROCEDURE"),
    nodes.Conductance: ("BREAKPOINT",),
    nodes.Watch: ("NET_RECEIVE",),
    nodes.ForNetcons: ("NET_RECEIVE",),
    nodes.ConnectionInitial: ("NET_RECEIVE",),
}
_CALL_HOMES = {
    "net_send": ("INITIAL", "NET_RECEIVE"),
    "net_event": ("NET_RECEIVE",),
    "net_move": ("NET_RECEIVE",),
}


def check(analysis: Analysis) -> Iterator[Finding]:
    mechanism = analysis.mechanism
    for kind, homes in _HOMES.items():
        for block in mechanism.blocks_with(kind):
            if block.keyword not in homes:
                yield from (_misplaced(node, homes) for node in block.find(kind))
    for block in mechanism.code_blocks if mechanism.symbols.keys() & _CALL_HOMES else ():
        for call in block.find(nodes.Call):
            if call.name.id in _CALL_HOMES and block.keyword not in _CALL_HOMES[call.name.id]:
                yield _misplaced(call.name, _CALL_HOMES[call.name.id])
    yield from _check_lags(mechanism)
    locked = False
    for mutex in mechanism.find(nodes.Mutex):
        if mutex.lock == locked:
            message = "The last MUTEXLOCK is still open" if locked else "No MUTEXLOCK is open"
            yield MISPLACED.finding(mutex.span, message)
        locked = mutex.lock
    if mechanism.is_whole:
        yield from _check_events(mechanism)


def _first_word(node: nodes.Node) -> Span:
    word = node.text.replace("(", " ").replace("{", " ").split(maxsplit=1)[0]
    return Span(node.source, node.start, node.start + (1 if word[0] == "~" else len(word)))


def _misplaced(node: nodes.Node, homes: tuple[str, ...]) -> Finding:
    span = _first_word(node)
    what = "INITIAL inside a block" if span.text == "INITIAL" else f"`{span.text}`"
    return MISPLACED.finding(span, f"{what} can stand only in {' or '.join(homes)}")


def _check_lags(mechanism: Mechanism) -> Iterator[Finding]:
    for lag in mechanism.find(nodes.Lag):
        for name, kinds in (
            (lag.name, (Kind.STATE, Kind.ASSIGNED)),
            (lag.delay, (Kind.PARAMETER, Kind.CONSTANT)),
        ):
            if (symbol := mechanism.bindings.get(name)) and symbol.kind not in kinds:
                message = f"LAG needs `{name.id}` to be in {kinds[0].value} or {kinds[1].value}"
                yield MISPLACED.finding(name.span, message)


def _check_events(mechanism: Mechanism) -> Iterator[Finding]:
    receivers = mechanism.blocks("NET_RECEIVE")
    if mechanism.kind is MechanismKind.DENSITY:
        for block in mechanism.blocks("NET_RECEIVE", "DESTRUCTOR"):
            message = f"{block.keyword} needs a POINT_PROCESS or ARTIFICIAL_CELL, not a SUFFIX"
            yield WRONG_NET_RECEIVE.finding(_first_word(block), message)
    for block in receivers[1:]:
        yield WRONG_NET_RECEIVE.finding(_first_word(block), "A mechanism has only one NET_RECEIVE")
    sends, moves = (mechanism.symbols.get(name) for name in ("net_send", "net_move"))
    if sends and sends.mentions and not receivers:
        message = "`net_send` needs a NET_RECEIVE block to receive the event"
        yield WRONG_NET_RECEIVE.finding(sends.mentions[0].span, message)
    if moves and not sends and not mechanism.find(nodes.Watch):
        for block in receivers:
            for name in [each for each in moves.mentions if block.span.contains(each.span)][:1]:
                message = "`net_move` moves the event of a `net_send`, and there is none"
                yield WRONG_NET_RECEIVE.finding(name.span, message)
    for block in receivers:
        yield from _check_receiver(mechanism, block)


def _check_receiver(mechanism: Mechanism, block: nodes.CodeBlock) -> Iterator[Finding]:
    count = len(block.arguments)
    if not count:
        message = "NET_RECEIVE needs at least one argument, the connection's weight"
        yield WRONG_NET_RECEIVE.finding(_first_word(block), message)
    for initial in block.find(nodes.ConnectionInitial)[1:]:
        yield WRONG_NET_RECEIVE.finding(_first_word(initial), "NET_RECEIVE has only one INITIAL")
    for loop in block.find(nodes.ForNetcons):
        if len(loop.arguments) != count:
            message = f"FOR_NETCONS needs as many arguments as NET_RECEIVE, which has {count}"
            yield WRONG_NET_RECEIVE.finding(_first_word(loop), message)
    # NEURON moves these into functions of their own.
    for part in (*block.find(nodes.Watch), *block.find(nodes.ConnectionInitial)):
        hidden = (Kind.LOCAL, Kind.ARGUMENT) if type(part) is nodes.Watch else (Kind.LOCAL,)
        for name in (node for node in part.walk() if isinstance(node, nodes.Name)):
            symbol = mechanism.bindings.get(name)
            declared = symbol.definition if symbol and symbol.kind in hidden else None
            if declared and not part.span.contains(declared.span):
                message = f"This {_first_word(part).text} cannot see the local `{name.id}`"
                yield WRONG_NET_RECEIVE.finding(name.span, message)
                break
