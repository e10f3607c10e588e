"""Whether a mistake reaches the results, and by how much. Ask only once there is a finding."""

import math
import os
import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from weakref import WeakKeyDictionary

from modlens_analyzer.findings import Severity
from modlens_analyzer.mechanism.flow import Flow, StatementSite
from modlens_analyzer.mechanism.flow.evaluation import Evaluation
from modlens_analyzer.mechanism.flow.outline import target_of
from modlens_analyzer.mechanism.flow.trace import Step
from modlens_analyzer.mechanism.model import Kind, Symbol
from modlens_analyzer.syntax import nodes

#: A relative change smaller than this does not show in a plot.
VISIBLE = 0.02

_MODEL_FILES = (".mod", ".hoc", ".py", ".ses", ".ipynb")
_SOLVED_TOGETHER = (
    nodes.Reaction
    | nodes.Equation
    | nodes.Conserve
    | nodes.Compartment
    | nodes.LongitudinalDiffusion
)
_SCALE = re.compile(r"[gp]\w*(bar|max)|g\w{0,3}$|tau|amp|dur", re.IGNORECASE)
_results: WeakKeyDictionary[Flow, set[Symbol]] = WeakKeyDictionary()
_inputs: WeakKeyDictionary[Flow, dict[Symbol | None, set[Symbol]]] = WeakKeyDictionary()


def hint_unless(matters: object) -> Severity | None:
    """For `Rule.finding`, where None stands for the rule's own severity."""
    return None if matters else Severity.HINT


def amount(value: float, digits: int = 2) -> str:
    """A number as a modeller would say it: 0.0032, 5.1, 228,400."""
    if value and math.isfinite(value) and 10**digits <= abs(value) < 1e7:
        return f"{float(f'{value:.4g}'):,.0f}"
    return f"{value:.{digits}g}".replace("e+0", "e").replace("e+", "e").replace("e-0", "e-")


def ratio(actual: float, meant: float, more: str = "higher", less: str = "lower") -> str:
    """`29 times lower` or `12% higher`. Both numbers are positive."""
    factor = max(actual / meant, meant / actual)
    size = f"{amount(factor)} times" if factor >= 2 else f"{abs(actual / meant - 1):.0%}"
    return f"{size} {more if actual > meant else less}"


def differ(first: float, second: float) -> bool:
    """Whether two numbers are known, and visibly apart."""
    return abs(first - second) > VISIBLE * max(abs(first), abs(second))


def decided_by(flow: Flow, symbols: Iterable[Symbol]) -> set[Symbol]:
    """These variables, and all that enters them through any number of blocks and steps."""
    inputs = _inputs_of(flow)
    found = set(symbols)
    pending = list(found)
    while pending:
        fresh = inputs.get(pending.pop(), set()) - found
        found |= fresh
        pending += fresh
    return found


def in_results(flow: Flow) -> set[Symbol]:
    """The variables that decide the currents, the ions and the events, with the file's defaults."""
    if flow not in _results:
        _results[flow] = decided_by(flow, _outputs(flow) | _inputs_of(flow).get(None, set()))
    return _results[flow]


def _outputs(flow: Flow) -> set[Symbol]:
    """A mechanism that has no current and writes no ion is there for scripts to read from."""
    mechanism = flow.mechanism
    outputs = {*flow.currents, *(s for ion in mechanism.ions.values() for s in ion.writes.values())}
    is_for_reading = not outputs
    for symbol in mechanism.symbols.values():
        is_computed = symbol in flow.writes or symbol in flow.advances
        is_public = bool(symbol.listed) or symbol.kind is Kind.STATE
        if (
            symbol.name in flow.unread_names
            or (is_computed and (symbol.is_pointer or symbol.is_neurons))
            or (is_for_reading and is_computed and is_public)
        ):
            outputs.add(symbol)
    return outputs


def _inputs_of(flow: Flow) -> dict[Symbol | None, set[Symbol]]:
    """What each variable is computed from. Under None is what steers events and loops."""
    if flow not in _inputs:
        bindings = flow.mechanism.bindings
        inputs: dict[Symbol | None, set[Symbol]] = {
            bindings.get(each.block.name): {each}  # a FUNCTION stands for its result
            for each in flow.writes
            if each.kind is Kind.RESULT and each.block and each.block.name
        }
        for run in flow.runs:
            for step in flow.trace(run).steps:
                targets = [] if is_switched_off(flow, step) else _targets(flow, step)
                used = _used_by(flow, step) if targets else ()
                for target in targets:
                    inputs.setdefault(target, set()).update(used)
        _inputs[flow] = inputs
    return _inputs[flow]


def _used_by(flow: Flow, step: Step) -> set[Symbol]:
    tests = (test.step for test, _ in step.conditions)
    used = (each.name for place in (step, *tests) for each in place.site.operands)
    return set(filter(None, map(flow.mechanism.bindings.get, used)))


def _targets(flow: Flow, step: Step) -> list[Symbol | None]:
    """A call sets the PROCEDURE's arguments."""
    statement, bindings = step.site.statement, flow.mechanism.bindings
    if target := target_of(statement):
        symbol = bindings.get(target.name)
        return [symbol] if symbol else []
    if isinstance(statement, nodes.Call) and (callee := flow.mechanism.block_named(statement.name)):
        return [bindings[each.name] for each in callee.arguments if each.name in bindings]
    if isinstance(statement, _SOLVED_TOGETHER):
        return list(flow.effects[step.site.block].advances)
    is_event = isinstance(statement, nodes.Call) and statement.name.id.startswith("net_")
    steers = isinstance(statement, nodes.Watch | nodes.While | nodes.FromLoop)
    return [None] if is_event or steers else []


def reaches_results(flow: Flow, step: Step) -> bool:
    """Whether what the statement does, with the file's defaults, decides a result."""
    targets = _targets(flow, step)
    is_used = not targets or None in targets or not in_results(flow).isdisjoint(targets)
    return is_used and not is_switched_off(flow, step)


def steps_at(flow: Flow, site: StatementSite) -> Iterator[Step]:
    """Each time that a simulation comes to the statement."""
    for run in flow.runs:
        if site.block in run.blocks:
            yield from (step for step in flow.trace(run).steps if step.site is site)


def never_runs(flow: Flow, step: Step) -> bool:
    """Under `if (0)`."""
    return _is_barred(flow, step, by_parameters=False)


def is_switched_off(flow: Flow, step: Step) -> bool:
    """Whether it runs only after a script has changed a switch. `gbar > 0` is no switch."""
    return _is_barred(flow, step, by_parameters=True)


def _is_barred(flow: Flow, step: Step, *, by_parameters: bool) -> bool:
    fixed = (Kind.DEFINE, Kind.CONSTANT, *([Kind.PARAMETER] if by_parameters else []))
    for test, holds in step.conditions:
        if all(
            each.kind in fixed and not (flow.varies(each) or _is_idle_scale(flow, each))
            for each in test.influences
        ):
            truth = Evaluation(flow).number(test)
            if not math.isnan(truth) and bool(truth) != holds:
                return True
    return False


def is_usually_alike(flow: Flow, symbol: Symbol) -> bool:
    """Whether it is a RANGE parameter that scripts seldom vary from one segment to the next.

    They do vary conductances, time constants, amplitudes, and shifts that are 0 until they are set.
    """
    is_constant = symbol.kind is Kind.PARAMETER and not (symbol.is_neurons or flow.varies(symbol))
    return is_constant and bool(symbol.value) and not _SCALE.match(symbol.name)


def is_placeholder(flow: Flow, parameter: Symbol) -> bool:
    """Whether its default of 0 is one of several, in a file that leaves its values to a script."""
    return any(
        other is not parameter and _is_idle_scale(flow, other)
        for other in flow.mechanism.of_kind(Kind.PARAMETER)
    )


def _is_idle_scale(flow: Flow, symbol: Symbol) -> bool:
    """A conductance or a time constant of 0, unlike a shift or a reversal potential of 0."""
    is_scale = bool(_SCALE.match(symbol.name))
    is_own = not (symbol.ion or symbol.is_neurons or symbol in flow.writes)
    return is_scale and is_own and not symbol.value and symbol in flow.reads


def stands_alone(path: Path | None) -> bool:
    """Whether its folder holds no other mechanism and no script."""
    if path is None:
        return True
    try:
        with os.scandir(path.parent) as entries:
            names = (entry.name for entry in entries if entry.name != path.name)
            return not any(name.lower().endswith(_MODEL_FILES) for name in names)
    except OSError:
        return True
