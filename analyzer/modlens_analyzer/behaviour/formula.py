"""A value as a formula of the mechanism's inputs, with every call and assignment written out.

Each part remembers the text that it came from, so that a rule can point at one term.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from functools import lru_cache
from typing import Any

from modlens_analyzer.syntax import nodes

#: The operators beside NMODL's own and the names of its functions.
NUMBER, INPUT, NEGATIVE, CHOICE = "number", "input", "negative", "if"
#: These hand on their one operand: parentheses, an assignment, and the use of a name or FUNCTION.
BRACKETS, ASSIGNED, USE = "()", "=", "use"

# `x = x + x`, many times over, is short to write and endless to walk. A gate of hh.mod has
# a few hundred.
_LARGEST = 6000
_NOTHING: frozenset[str] = frozenset()


class Formula:
    __slots__ = (
        *("_shape", "core", "inputs", "is_fixed", "known", "name"),
        *("node", "number", "operands", "operator", "size"),
    )

    operator: str
    operands: tuple[Formula, ...]
    #: None for an input, and for a part that no text stands for.
    node: nodes.Node | None
    #: The names of the inputs that it depends on, PARAMETERs included.
    inputs: frozenset[str]
    #: Whether numbers and PARAMETERs alone decide it.
    is_fixed: bool
    #: The operand that does the work, past any parentheses and names. None if it is this one.
    core: Formula | None
    #: Of an input, an assignment or a use.
    name: str
    #: Of a number, or the usual value of an input. NaN if the file does not say.
    number: float
    #: The number of its operators and operands, were it written out with no name.
    size: int
    #: What has been worked out for it so far.
    known: dict[Any, Any]
    _shape: int | None

    @property
    def bare(self) -> Formula:
        return self.core or self

    def parts(self, depending_on: frozenset[str] | None = None) -> list[Formula]:
        """This formula and all inside it, each once, outermost first."""
        seen, found = {self}, [self]
        for part in found:
            for each in part.operands:
                if each not in seen and not (depending_on and depending_on.isdisjoint(each.inputs)):
                    seen.add(each)
                    found.append(each)
        return found

    @property
    def shape(self) -> int:
        """A hash of its structure, names and numbers: the same wherever its text stands."""
        if self._shape is None:
            own = (
                repr(self.number) if not self.operands else tuple([e.shape for e in self.operands])
            )
            self._shape = hash((self.operator, self.name, self.is_fixed, own))
        return self._shape

    def __repr__(self) -> str:
        return f"Formula({self.operator}, {self.node.text if self.node else self.name!r})"


def combine(
    operator: str, operands: tuple[Formula, ...], node: nodes.Node | None = None
) -> Formula:
    made = Formula()
    inputs, is_fixed, size = _NOTHING, True, 1
    for each in operands:
        if each.inputs and each.inputs is not inputs:
            inputs = inputs | each.inputs if inputs else each.inputs
        is_fixed = is_fixed and each.is_fixed
        size += each.size
    if size > _LARGEST:
        return UNKNOWN
    made.size = size
    made.operator, made.operands, made.node, made._shape = operator, operands, node, None
    made.inputs, made.is_fixed, made.core, made.name, made.known = inputs, is_fixed, None, "", {}
    return made


def wrap(operator: str, inner: Formula, node: nodes.Node | None, name: str = "") -> Formula:
    if inner.size > _LARGEST:
        return UNKNOWN
    made = Formula()
    made.operator, made.operands, made.node, made.name = operator, (inner,), node, name
    made.inputs, made.is_fixed, made.core = inner.inputs, inner.is_fixed, inner.core or inner
    made.size, made._shape = inner.size + 1, None
    return made


def number(value: float, node: nodes.Node | None = None) -> Formula:
    made = combine(NUMBER, (), node)
    made.number = value
    return made


@lru_cache(maxsize=4096)
def named_input(name: str, usual: float | None, is_fixed: bool) -> Formula:
    """One object for equal arguments, so that what was worked out outlives a key press."""
    made = combine(INPUT, ())
    made.name, made.inputs, made.is_fixed = name, frozenset((name,)), is_fixed
    made.number = math.nan if usual is None else usual
    return made


#: A value that C code, a random draw or text with an error decides.
UNKNOWN = named_input("?", None, False)
#: A time constant that a script supplies. It is taken as positive, so that the rest can be judged.
TABULATED_TAU = named_input("a tabulated time constant", 1.0, False)
ZERO, ONE = number(0.0), number(1.0)


def rewritten(
    formula: Formula,
    change: Callable[[Formula], Formula],
    done: dict[Formula, Formula] | None = None,
) -> Formula:
    """With `change` applied to every part, innermost first. What stays the same is shared."""
    done = {} if done is None else done
    if formula not in done:
        operands = tuple([rewritten(each, change, done) for each in formula.operands])
        done[formula] = change(with_operands(formula, operands))
    return done[formula]


def with_operands(formula: Formula, operands: tuple[Formula, ...]) -> Formula:
    if operands == formula.operands:
        return formula
    if formula.core:
        return wrap(formula.operator, operands[0], formula.node, formula.name)
    return combine(formula.operator, operands, formula.node)


def factors(
    formula: Formula, power: int = 1, *, through_names: bool = True
) -> Iterator[tuple[Formula, int]]:
    """The factors of a product: with 1 above the line, and -1 below it."""
    part = formula.bare if through_names else formula
    if part.operator in ("*", "/"):
        left, right = part.operands
        yield from factors(left, power, through_names=through_names)
        power = power if part.operator == "*" else -power
        yield from factors(right, power, through_names=through_names)
    elif part.operator in (NEGATIVE, BRACKETS):
        yield from factors(part.operands[0], power, through_names=through_names)
    else:
        yield formula, power


def coefficient(formula: Formula, name: str) -> Formula | None:
    """What an input is multiplied by. None if the formula is not linear in it.

    A difference of two values would give the same, but is lost in rounding where one is huge.
    """
    done: dict[Formula, Formula | None] = {}

    def of(part: Formula) -> Formula | None:
        part = part.bare
        if name not in part.inputs or part.operator is INPUT:
            return ONE if name in part.inputs else ZERO
        if part not in done:
            inner = [of(each) for each in part.operands[part.operator is CHOICE :]]
            known = [each for each in inner if each]
            done[part] = _coefficient(part, known) if len(known) == len(inner) else None
        return done[part]

    return of(formula)


def _coefficient(part: Formula, inner: list[Formula]) -> Formula | None:
    if part.operator in ("+", "-", NEGATIVE):
        return combine(part.operator, tuple(inner))
    if part.operator is CHOICE:
        return combine(CHOICE, (part.operands[0], *inner))
    if part.operator in ("*", "/") and inner[1] is ZERO:
        return combine(part.operator, (inner[0], part.operands[1]))
    if part.operator == "*" and inner[0] is ZERO:
        return combine("*", (part.operands[0], inner[1]))
    return None


def terms(formula: Formula, sign: int = 1) -> Iterator[tuple[Formula, int]]:
    """The terms of a sum, through names, each with its sign."""
    bare = formula.bare
    if bare.operator in ("+", "-"):
        yield from terms(bare.operands[0], sign)
        yield from terms(bare.operands[1], sign if bare.operator == "+" else -sign)
    elif bare.operator == NEGATIVE:
        yield from terms(bare.operands[0], -sign)
    else:
        yield formula, sign
