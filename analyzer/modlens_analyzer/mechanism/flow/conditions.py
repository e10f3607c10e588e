"""Whether some `if` branches between them leave no case out."""

from collections.abc import Iterator, Sequence
from itertools import pairwise, product
from math import prod
from typing import NamedTuple

from modlens_analyzer.mechanism.flow.arithmetic import OPERATORS, literal, unwrapped
from modlens_analyzer.mechanism.flow.outline import COMPARISONS, Guard
from modlens_analyzer.syntax import nodes
from modlens_analyzer.syntax.memo import per_block

# Past these, branches are taken to cover every case: silence is better than a guess.
_MOST_BRANCHES = 24
_MOST_CASES = 512

_MIRRORED = {"<": ">", "<=": ">=", ">": "<", ">=": "<=", "==": "==", "!=": "!="}


class _Test(NamedTuple):
    """`subject operator bound`. The subject of `a < b` is the difference, with a bound of 0."""

    subject: str
    operator: str
    bound: float


def covers(
    block: nodes.CodeBlock, branches: Sequence[tuple[Guard, ...]], place: tuple[Guard, ...] = ()
) -> bool:
    """Whether one of a block's branches is taken whenever `place` is reached.

    Conditions are compared as written, as if their variables did not change in between.
    """
    if len(branches) > _MOST_BRANCHES or any(place[: len(each)] == each for each in branches):
        return True
    if not branches:
        return False
    answers, question = _answers(block), (tuple(branches), place)
    if question not in answers:
        answers[question] = _covers_every_case(branches, place)
    return answers[question]


@per_block
def _answers(_block: nodes.CodeBlock) -> dict[object, bool]:
    return {}


def _covers_every_case(branches: Sequence[tuple[Guard, ...]], place: tuple[Guard, ...]) -> bool:
    conditions = {guard.condition for guards in (*branches, place) for guard in guards}
    tests = {atom: _test(atom) for condition in conditions for atom in _atoms(condition)}
    samples = _samples(list(tests.values()))
    if prod(len(values) for values in samples.values()) > _MOST_CASES:
        return True
    for values in product(*samples.values()):
        case = dict(zip(samples, values, strict=True))
        truths = {
            atom: bool(OPERATORS[test.operator](case[test.subject], test.bound))
            for atom, test in tests.items()
        }
        if _reaches(place, truths) and not any(_reaches(each, truths) for each in branches):
            return False
    return True


def _reaches(guards: tuple[Guard, ...], truths: dict[nodes.Expression, bool]) -> bool:
    return all(_truth(guard.condition, truths) == guard.holds for guard in guards)


def _truth(condition: nodes.Expression, truths: dict[nodes.Expression, bool]) -> bool:
    node = unwrapped(condition)
    if node in truths:
        return truths[node]
    if isinstance(node, nodes.Unary):
        return not _truth(node.operand, truths)
    assert isinstance(node, nodes.Binary)
    combine = all if node.operator == "&&" else any
    return combine(_truth(each, truths) for each in _chain(node))


def _chain(node: nodes.Binary) -> Iterator[nodes.Expression]:
    """The parts of `a && b && c`, without recursion along it."""
    part: nodes.Expression = node
    while isinstance(part, nodes.Binary) and part.operator == node.operator:
        yield part.right
        part = part.left
    yield part


def _atoms(condition: nodes.Expression) -> Iterator[nodes.Expression]:
    pending = [condition]
    while pending:
        node = unwrapped(pending.pop())
        if isinstance(node, nodes.Binary) and node.operator in ("&&", "||"):
            pending += (node.left, node.right)
        elif isinstance(node, nodes.Unary) and node.operator == "!":
            pending.append(node.operand)
        else:
            yield node


def _test(atom: nodes.Expression) -> _Test:
    if not (isinstance(atom, nodes.Binary) and atom.operator in COMPARISONS):
        return _Test(spelling(atom), "!=", 0.0)
    left, right = spelling(atom.left), spelling(atom.right)
    if (bound := literal(atom.right)) is not None:
        return _Test(left, atom.operator, bound)
    if (bound := literal(atom.left)) is not None:
        return _Test(right, _MIRRORED[atom.operator], bound)
    if left <= right:
        return _Test(f"{left} - {right}", atom.operator, 0.0)
    return _Test(f"{right} - {left}", _MIRRORED[atom.operator], 0.0)


def _samples(tests: list[_Test]) -> dict[str, list[float]]:
    """For each subject, one value from every range that its tests tell apart."""
    by_subject: dict[str, list[_Test]] = {}
    for test in tests:
        by_subject.setdefault(test.subject, []).append(test)
    samples = {}
    for subject, own in by_subject.items():
        bounds = sorted({test.bound for test in own})
        samples[subject] = bounds
        # `if (i == 0) ... else if (i == 1)` selects among the only values that i has.
        is_selector = len(bounds) > 1 and all(test.operator == "==" for test in own)
        if not is_selector:
            between = [(low + high) / 2 for low, high in pairwise(bounds)]
            samples[subject] = [bounds[0] - 1, *bounds, *between, bounds[-1] + 1]
    return samples


def spelling(expression: nodes.Expression) -> str:
    """The text without white space or outer parentheses, for comparing expressions."""
    return "".join(unwrapped(expression).text.split())
