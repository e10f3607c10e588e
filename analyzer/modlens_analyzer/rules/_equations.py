"""The differential equations that BREAKPOINT solves, and what cnexp makes of them."""

from collections.abc import Iterator
from typing import NamedTuple

from modlens_analyzer.mechanism import cnexp
from modlens_analyzer.mechanism.flow import Flow
from modlens_analyzer.mechanism.flow.evaluation import Evaluation
from modlens_analyzer.mechanism.flow.phases import Solved
from modlens_analyzer.mechanism.flow.trace import Step
from modlens_analyzer.mechanism.model import Kind, Mechanism, Symbol
from modlens_analyzer.neuron.defaults import V_INIT
from modlens_analyzer.syntax import nodes
from modlens_analyzer.syntax.memo import remembered

VOLTAGES = (-90.0, V_INIT, -40.0, -15.0, 20.0, 50.0)


class Rate(NamedTuple):
    """One differential equation as it is run."""

    state: Symbol
    equation: nodes.Assignment
    step: Step


def rates(flow: Flow, block: nodes.CodeBlock | None = None) -> Iterator[Rate]:
    """The solved equations of one block, or of all."""
    for step in flow.trace(flow.solving).steps:
        equation = step.site.statement
        if isinstance(equation, nodes.Assignment) and equation.target.primes:
            state = flow.mechanism.bindings.get(equation.target.name)
            if state and state.kind is Kind.STATE and block in (None, step.site.block):
                yield Rate(state, equation, step)


def speed(rate: Rate, there: Evaluation, level: float) -> float:
    """1/tau when the state is at that level; NaN if that is not known."""
    nudge = 1e-6 * max(abs(level), 1e-3)
    here, beside = (
        there.with_changed(rate.state, each).of(rate.equation.value, rate.step)
        for each in (level, level + nudge)
    )
    return (here - beside) / nudge


def derivations(
    mechanism: Mechanism, block: nodes.CodeBlock
) -> dict[nodes.Assignment, cnexp.Derivation | None]:
    def derive(block: nodes.CodeBlock) -> dict[nodes.Assignment, cnexp.Derivation | None]:
        return {equation: cnexp.derive(mechanism, equation) for equation in cnexp.equations(block)}

    # Only a LOCAL of the block itself can hide a STATE from its own equation.
    return remembered(block, derive, inputs=None)


def asking_for_cnexp(flow: Flow) -> list[Solved]:
    return [
        each
        for each in flow.solved
        if each.method == "cnexp"
        and each.block.keyword == "DERIVATIVE"
        and flow.effects[each.block].is_known
    ]


def solved_by_cnexp(flow: Flow) -> list[Solved]:
    """Those for which nocmodl does not fall back on derivimplicit."""
    return [
        each
        for each in asking_for_cnexp(flow)
        if all(derivations(flow.mechanism, each.block).values())
    ]


def reads_states_indirectly(flow: Flow, block: nodes.CodeBlock) -> bool:
    """Whether a STATE may reach one of the block's equations through a variable or a FUNCTION."""
    effects = flow.effects[block]
    equations = derivations(flow.mechanism, block)
    return any(
        read.site.block in effects.blocks and read.site.statement not in equations
        for state in effects.advances
        for read in flow.reads.get(state, ())
    )
