"""Choose the equations to solve together.

Each group of equations that share something without units is first solved with every label as it is
written. Labels are doubted only around a group for which that gives no ordinary answer.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from functools import cached_property

from modlens_analyzer.units.sites import Sites
from modlens_analyzer.units.solving.evidence import Evidence
from modlens_analyzer.units.solving.prices.context import Scales
from modlens_analyzer.units.solving.reading import Answer, Reading, Subproblem
from modlens_analyzer.units.solving.solution import Solution
from modlens_analyzer.units.solving.vocabulary import vocabulary_of
from modlens_analyzer.units.terms import (
    ADVISORY_NEEDS,
    Need,
    Role,
    Term,
    UnitEquation,
    UnitQuantity,
    unit_of,
)
from modlens_analyzer.units.wording import Wording

_MOST_IN_TROUBLE = 400
_MOST_NEIGHBOURS = 120
_FARTHEST_NEIGHBOUR = 3


class Inference:
    """`shared` gives the terms that several equations may use."""

    def __init__(
        self,
        equations: list[UnitEquation],
        shared: Callable[[], Iterable[Term]],
        wording: Wording,
        evidence: Evidence,
        *,
        doubts_labels: bool,
    ) -> None:
        self._equations, self._shared, self._evidence = equations, shared, evidence
        self._vocabulary, self._doubts_labels = vocabulary_of(wording), doubts_labels
        self._false = [each for each in equations if not each.holds and _calls_for_units(each)]

    def solve(self, scales: Scales = Scales.BY_EVIDENCE) -> Solution:
        whole, (answers, problem) = Solution(), self._plan
        joint = problem and self._answer(problem._replace(scales=scales))
        solved = set(problem.equations if problem else ())
        if joint and joint.is_unfinished:
            alone = [e for _, each in answers for e in each.solution.conflicts if e in solved]
            if len(alone) < len(joint.solution.conflicts):
                joint, solved = None, set()
        for group, answer in answers:
            if group.equations[0] not in solved:
                whole.add(answer.solution)
        if joint:
            whole.add(joint.solution)
        return whole

    @cached_property
    def _plan(self) -> tuple[list[tuple[Subproblem, Answer]], Subproblem | None]:
        if not self._false:
            return [], None
        answers = [(group, self._answer(group)) for group in self._groups()]
        is_careful = self._doubts_labels and self._one_label_is_in_all()
        troubled: list[UnitEquation] = []
        for group, answer in answers:
            fits = len(troubled) + len(group.equations) <= _MOST_IN_TROUBLE
            if fits and (answer.is_suspicious or is_careful):
                troubled += group.equations
        if not troubled:
            return answers, None
        around, labels = self._neighbours(troubled)
        advised = {each for group, _ in answers for each in group.equations}
        if self._evidence.lost_names():
            advised.update(each for each in around if each.need is Need.BESIDE_NUMBER)
        kept = [each for each in around if each in advised or each.holds or not each.is_soft]
        lacking = frozenset(
            each for group, _ in answers for each in group.lacking if each in around
        )
        return answers, Subproblem(self._in_order(kept), lacking, labels, is_careful)

    @cached_property
    def _having(self) -> dict[UnitQuantity, list[UnitEquation]]:
        found = defaultdict(list)
        for equation in self._equations:
            for quantity in equation.powers if equation.label != "printf" else ():
                found[quantity].append(equation)
        return found

    @cached_property
    def _position(self) -> dict[UnitEquation, int]:
        return {equation: index for index, equation in enumerate(self._equations)}

    def _in_order(self, equations: Iterable[UnitEquation]) -> list[UnitEquation]:
        return sorted(equations, key=lambda each: (each.is_soft, self._position[each]))

    def _joined(self, first: Iterable[UnitEquation]) -> list[UnitEquation]:
        """These equations, and all that share something without units with them."""
        group, followed = list(first), set()
        seen = set(group)
        for equation in group:
            for quantity in equation.powers:
                if quantity.willingness and quantity not in followed:
                    followed.add(quantity)
                    group += (each for each in self._having[quantity] if each not in seen)
                    seen.update(self._having[quantity])
        return group

    def _groups(self) -> Iterator[Subproblem]:
        seen: set[UnitEquation] = set()
        false = set(self._false)
        for first in self._false:
            if first not in seen:
                group = self._in_order(self._joined([first]))
                seen.update(group)
                if any(unit_of(each.powers).dimension for each in group if each in false):
                    yield Subproblem(group, frozenset(group))
                else:
                    # Nothing calls for new units, so guesses could only add noise.
                    yield Subproblem(
                        [e for e in group if e.need not in ADVISORY_NEEDS], frozenset()
                    )

    def _one_label_is_in_all(self) -> bool:
        false = [each.powers.keys() for each in self._false]
        common = set(false[0]).intersection(*false[1:])
        if all(e.is_soft or any(p != int(p) for p in e.powers.values()) for e in self._false):
            return False  # only what modlunit cannot follow
        return any(each.role is Role.WRITTEN for each in common)

    def _neighbours(
        self, troubled: list[UnitEquation]
    ) -> tuple[set[UnitEquation], frozenset[UnitQuantity]]:
        """A label may change only if all its equations are at hand."""
        found, newest = set(troubled), troubled
        labels: dict[UnitQuantity, bool] = {}
        for _ in range(_FARTHEST_NEIGHBOUR if self._doubts_labels else 0):
            near = [q for each in newest for q in each.powers if q.role is Role.WRITTEN]
            newest = []
            for label in sorted(dict.fromkeys(near), key=lambda each: len(self._having[each])):
                if label not in labels and self._evidence.may_change(label):
                    new = [each for each in self._having[label] if each not in found]
                    room = _MOST_NEIGHBOURS + len(troubled) - len(found)
                    labels[label] = len(new) <= room and len(new := self._joined(new)) <= room
                    if labels[label]:
                        newest += new
                        found.update(new)
        return found, frozenset(label for label, is_near in labels.items() if is_near)

    def _answer(self, problem: Subproblem) -> Answer:
        """Kept with its first equation, for as long as nothing that it rests on is edited."""
        memo, key = problem.equations[0].memo, (problem.labels is None, problem.scales)
        inputs, answer = memo.get(key, (None, None))
        if inputs != (problem, self._vocabulary) or any(
            question(self._evidence, about) != old
            for (question, about), old in answer.asked.items()
        ):
            sites = None if problem.labels is None else Sites(problem.equations, self._shared())
            answer = Reading(problem, sites, self._vocabulary, self._evidence).answer()
            memo[key] = (problem, self._vocabulary), answer
        found: Answer = answer
        return found


def _calls_for_units(equation: UnitEquation) -> bool:
    return equation.need not in ADVISORY_NEEDS and equation.label != "printf"
