"""Where to look for a rate that is 0/0 at one voltage, and when such a voltage is ever hit."""

import math
from collections.abc import Iterator
from itertools import dropwhile, islice
from typing import NamedTuple

from modlens_analyzer.mechanism.flow import Access, Flow, outline
from modlens_analyzer.mechanism.flow.arithmetic import literal, unwrapped
from modlens_analyzer.mechanism.flow.outline import target_of
from modlens_analyzer.mechanism.flow.trace import Step, Value
from modlens_analyzer.rules.physiology._zeros import ODD_FUNCTIONS, Scan
from modlens_analyzer.syntax import nodes
from modlens_analyzer.syntax.memo import per_block

#: In mV on each side. A branch that reaches further is a formula of its own.
WIDEST_GUARD = 2.0
#: The usual resting and holding potentials.
_START_VOLTAGES = (-100, -90, -85, -80, -75, -70, -65, -60, -50, -40)
_WIDEST_VOLTAGE = 150.0
_NEARBY = 4  # how many assignments further down a guard may be


class Singularity(NamedTuple):
    division: nodes.Binary
    step: Step
    sweep: Scan
    voltage: float
    #: Whether the voltage follows from the file's defaults, with nothing guessed.
    is_known: bool

    @property
    def place(self) -> str:
        name = self.sweep.variable.name
        return f"at {name} = {self.voltage:.9g}" if self.is_known else "at one voltage"

    @property
    def is_start_voltage(self) -> bool:
        """Whether runs often start exactly there. A clamp or a spike only passes close by."""
        return self.is_known and self.voltage in _START_VOLTAGES


def singularities(flow: Flow, suspects: set[nodes.CodeBlock]) -> Iterator[Singularity]:
    """The zeros of denominators, guarded or not, in each run that reaches one of the blocks."""
    left = set(suspects)
    for sweep in _sweeps(flow) if suspects and flow.knows_declarations else ():
        if sweep.run.is_known and not left.isdisjoint(sweep.run.blocks):
            if not sweep.variable.is_local:  # INITIAL mostly calls what the solved block does
                left.difference_update(sweep.run.blocks)
            yield from (each for each in along(flow, sweep) if abs(each.voltage) <= _WIDEST_VOLTAGE)


def along(flow: Flow, sweep: Scan) -> Iterator[Singularity]:
    for step in flow.trace(sweep.run).steps:
        if step.site.divisions and not _is_looked_up(step):
            for division in (each for each in step.site.divisions if not literal(each.right)):
                for voltage, is_known in sweep.zeros(division, step):
                    yield Singularity(division, step, sweep, voltage, is_known)


def is_pole(singularity: Singularity) -> bool:
    """Whether the whole formula grows on the way to the voltage."""
    division, step, sweep, voltage, _ = singularity
    if not abs(sweep.at(voltage).of(division.left, step)) > 0:
        return False
    statement = step.site.statement
    whole = statement.value if isinstance(statement, nodes.Assignment) else division
    far, near = (abs(sweep.at(voltage + gap).of(whole, step)) for gap in (1e-5, 1e-7))
    return not near <= 2 * far


def replacement(flow: Flow, singularity: Singularity) -> tuple[Step, Value] | None:
    """The guard further down that overwrites the NaN."""
    _, step, sweep, voltage, _ = singularity
    there, beside = (
        sweep.at(voltage),
        [sweep.at(voltage + gap) for gap in (-WIDEST_GUARD, WIDEST_GUARD)],
    )
    target = target_of(step.site.statement)
    symbol = target and flow.mechanism.bindings.get(target.name)
    assignments = flow.trace(sweep.run).assignments.get(symbol, []) if symbol else []
    later = dropwhile(lambda each: each[0] is not step, assignments)
    for other, value in islice(later, 1, 1 + _NEARBY):
        is_guard = other.callers == step.callers and len(other.conditions) > len(step.conditions)
        if is_guard and there.reaches(other) and not math.isnan(there.number(value)):
            return None if any(each.reaches(other) for each in beside) else (other, value)
    return None


@per_block
def has_unguarded_difference(block: nodes.CodeBlock) -> bool:
    """A cheap test that spares most files the search: is an exp taken from something, unguarded?"""
    return _has_difference(block, [each for each in outline(block).calls if not _is_guarded(each)])


@per_block
def has_guarded_difference(block: nodes.CodeBlock) -> bool:
    return _has_difference(block, [each for each in outline(block).calls if _is_guarded(each)])


def _has_difference(block: nodes.CodeBlock, calls: list[Access]) -> bool:
    suspects: set[nodes.Node] = set()
    variables: set[str] = set()
    for call in calls:
        if call.name.id in ODD_FUNCTIONS:
            return True
        if call.name.id not in ("fabs", "log", "sqrt", "pow"):
            suspects.add(call.node)
            if call.name.id == "exp" and (target := target_of(call.site.statement)):
                variables.add(target.name.id)
    return any(
        _is_difference(node, suspects, variables) for node in block.find(nodes.Binary) if suspects
    )


def _is_guarded(call: Access) -> bool:
    """Whether it runs only when `fabs` of its own argument is above some bound."""
    return any(
        isinstance(test := unwrapped(condition), nodes.Binary)
        and test.operator[0] == (">" if holds else "<")
        and isinstance(test.left, nodes.Call)
        and test.left.name.id == "fabs"
        and _argument(test.left) == _argument(call.node)
        for condition, holds in call.site.guards
    )


def _argument(call: nodes.Node) -> str:
    return "".join(call.text.partition("(")[2].split()).lstrip("-")


def _is_difference(node: nodes.Binary, calls: set[nodes.Node], variables: set[str]) -> bool:
    if node.operator != "-" and not (node.operator == "+" and node.left.text.startswith("-")):
        return False
    return any(
        each in calls or (isinstance(each, nodes.Name) and each.id in variables)
        for side in (node.left, node.right)
        for each in side.walk()
    )


def _sweeps(flow: Flow) -> Iterator[Scan]:
    """A tabulated block is swept along its argument, as is one that nothing calls yet."""
    mechanism = flow.mechanism
    for block, effects in flow.effects.items():
        if len(block.arguments) == 1 and block.name:
            argument = mechanism.bindings[block.arguments[0].name]
            is_called = mechanism.bindings[block.name] in flow.calls
            if outline(block).table or (not is_called and argument.name.lower().startswith("v")):
                yield Scan(flow, effects, argument)
    if v := mechanism.symbols.get("v"):
        yield from (
            Scan(flow, run, v) for run in (flow.solving, flow.breakpoint, flow.initial, flow.events)
        )


def _is_looked_up(step: Step) -> bool:
    """Whether a call from the swept block passes through a table, which has its own sweep."""
    return any(outline(each.site.block).table for each in (*step.callers, step)[1:])
