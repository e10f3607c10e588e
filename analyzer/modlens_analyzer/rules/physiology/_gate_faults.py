"""The one fault of a gate, and whether an edit makes the gate ordinary."""

from __future__ import annotations

from collections.abc import Callable, Iterator

from modlens_analyzer.behaviour import curves
from modlens_analyzer.behaviour.gates import Gate, Relaxation
from modlens_analyzer.behaviour.temperature import has_far_reference
from modlens_analyzer.rules.physiology._corrections import find_correction
from modlens_analyzer.rules.physiology._faults import Fault
from modlens_analyzer.rules.physiology._gate_mistakes import MISTAKES, same_direction, step_jumps
from modlens_analyzer.rules.physiology._gate_names import (
    expected_direction,
)
from modlens_analyzer.rules.physiology._gate_oddities import ODDITIES
from modlens_analyzer.rules.rule import Rule

# The shapes of plain gates that have no fault. An edit of DERIVATIVE makes all its gates anew, and
# the files of a folder share many.
_ordinary: set[int] = set()
_MOST_KEPT = 20_000


def fault_of(gate: Gate) -> Fault | None:
    """With its correction, if one edit makes the gate ordinary."""
    if gate.shape in _ordinary:
        return None
    if fault_of not in gate.memo:
        gate.memo[fault_of] = _first_warning_or_hint(filter(None, _diagnosed(gate)))
        if gate.memo[fault_of] is None and gate.is_plain:
            if len(_ordinary) > _MOST_KEPT:
                _ordinary.clear()
            _ordinary.add(gate.shape)
    fault: Fault | None = gate.memo[fault_of]
    return fault


def _first_warning_or_hint(faults: Iterator[Fault]) -> Fault | None:
    first = next(faults, None)
    if first is None or first.is_warning:
        return first
    return next((each for each in faults if each.is_warning), first)


def _diagnosed(gate: Gate) -> Iterator[Fault | None]:
    for fault in _faults(gate, (*MISTAKES, *ODDITIES)):
        if fault.search is None:
            yield fault
        else:
            yield fault.corrected_by(find_correction(gate, fault.search, oddness_after(gate)))


def _faults(gate: Gate, tests: tuple[Callable[[Gate], Fault | None], ...]) -> Iterator[Fault]:
    if gate.is_plain:
        yield from filter(None, (test(gate) for test in tests))
    elif fault := step_jumps(gate):
        yield fault


def oddness_after(before: Gate, tolerating: Rule | None = None) -> Callable[[Gate], float | None]:
    """How far from ordinary an edited gate is. None if it is no gate that a channel would have."""

    must_move = before.is_plain and same_direction(before) is not None

    def oddness(gate: Gate) -> float | None:
        if not (gate.sweeps and gate.is_plain):
            return None
        found, old = gate.sweeps[0], before.sweeps[0]
        if not min(found.rate[found.ordinary]) > 0:
            return None
        is_comparable = before.is_plain and found.points == old.points
        keeps_steady = not is_comparable or curves.distance(found.steady, old.steady) < 1e-6
        if not ((keeps_steady and not must_move) or any(map(_is_sigmoid, gate.sweeps))):
            return None
        ways = map(curves.direction, found.opening_and_closing)
        if must_move and (sum(ways) != 0 or curves.span(found.steady) < 0.9):
            return None
        left = _faults(gate, MISTAKES)
        if any(each.is_warning and each.rule is not tolerating for each in left):
            return None
        taus = found.tau[found.ordinary]
        signs = (
            not keeps_steady and expected_direction(gate) == -curves.direction(found.steady),
            not keeps_steady and curves.span(found.steady) < 0.9,
            not keeps_steady and abs(abs(curves.ratio(found.rate, old.rate) or 0) - 1) > 1e-3,
            not gate.is_instant and max(taus) > 1e3 * min(taus),
            not gate.is_instant and not 0.02 < max(taus) < 1e4,
            has_far_reference(gate.derivative),
            gate.unclamped is not None and min(gate.unclamped.sweeps[0].rate) < 0,
        )
        return 0.5 * sum(signs)

    return oddness


def _is_sigmoid(found: Relaxation) -> bool:
    steady = found.steady
    return (
        curves.is_known(steady)
        and min(steady) > -0.01
        and max(steady) < 1.02
        and curves.span(steady) > 0.3
        and min(curves.rise_and_fall(steady)) < 0.05
    )
