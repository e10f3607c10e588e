"""Make a node for each rule of grammar.lark, as the parser reduces it."""

import re
from collections.abc import Mapping
from itertools import pairwise
from typing import Any, NamedTuple

from modlens_analyzer.neuron.methods import METHODS
from modlens_analyzer.spelling import closest
from modlens_analyzer.syntax import nodes
from modlens_analyzer.syntax.keywords import RESERVED_WORDS
from modlens_analyzer.syntax.lexer import Token
from modlens_analyzer.syntax.mistakes import Mistake
from modlens_analyzer.syntax.source import Source

Parts = list[Any]
_WORD = re.compile(r"[:?][^\r\n]*|\b([^\W\d_]\w*)")


class _Part(NamedTuple):
    """Some fields of a Declaration, and where their text ends."""

    fields: dict[str, Any]
    end: int


def _end(parts: Parts) -> int:
    for last in reversed(parts):
        if last is not None:
            break
    if type(last) is tuple:
        last = last[-1]
    end: int = last.relative_end if isinstance(last, nodes.Node) else last.end
    return end


class TreeBuilder:
    """One parse at a time: `begin` says which piece of text the next nodes belong to."""

    def __init__(self) -> None:
        self.begin(nodes.Anchor(Source(""), 0), {})

    def begin(self, anchor: nodes.Anchor, defined: Mapping[str, int]) -> None:
        self.anchor = anchor
        self.defined_values = defined
        self.mistakes: list[Mistake] = []

    def _place(self, parts: Parts) -> tuple[nodes.Anchor, int, int]:
        first = parts[0] or parts[1]
        start = first.start if type(first) is Token else first.relative_start
        return self.anchor, start, _end(parts)

    # Shapes that several rules share

    def comment(self, parts: Parts) -> Token:
        token: Token = parts[0]
        place = token.start + len("COMMENT")
        if token.text[len("COMMENT")] not in " \t\r\n:?":
            message = "NEURON needs a space or a new line after COMMENT"
            self.mistakes.append(Mistake(token.start, place + 1, message, (place, place, " ")))
        return token

    def start(self, parts: Parts) -> tuple[Any, ...]:
        return tuple(part for part in parts if type(part) is not Token)

    def last(self, parts: Parts) -> Any:
        return parts[-1]

    def separated(self, parts: Parts) -> tuple[Any, ...]:
        return tuple(parts[::2])

    def nothing(self, _: Parts) -> None:
        return None

    # Expressions

    def name(self, parts: Parts) -> nodes.Name:
        token = parts[0]
        return nodes.Name(self.anchor, token.start, token.end, token.text)

    def units(self, parts: Parts) -> nodes.Units:
        token = parts[0]
        return nodes.Units(self.anchor, token.start, token.end, token.text[1:-1])

    def string(self, parts: Parts) -> nodes.String:
        return nodes.String(*self._place(parts), parts[0].text[1:-1])

    def number(self, parts: Parts) -> nodes.Number:
        token = parts[0]
        units = parts[1] if len(parts) > 1 else None
        is_defined = token.type == "DEFINED"
        value = float(self.defined_values.get(token.text, 0) if is_defined else token.text)
        end = units.relative_end if units else token.end
        return nodes.Number(self.anchor, token.start, end, value, token.text, units)

    def negative(self, parts: Parts) -> nodes.Constant:
        number = parts[1]
        if isinstance(number, nodes.Number):
            return nodes.Number(*self._place(parts), -number.value, f"-{number.written}", None)
        return self.unary(parts)

    def plain_variable(self, parts: Parts) -> nodes.Variable:
        token = parts[0]
        anchor, start, end = self.anchor, token.start, token.end
        name = nodes.Name(anchor, start, end, token.text)
        return nodes.Variable(anchor, start, end, name, None, 0, False, 0)

    def variable(self, parts: Parts) -> nodes.Variable:
        _, primes, _, index, bracket = parts
        name = self.name(parts)
        end = (bracket or primes).end
        marks = primes.text if primes else ""
        return nodes.Variable(
            self.anchor, name.relative_start, end, name, index, marks.count("'"), "0" in marks, 0
        )

    def element(self, parts: Parts) -> nodes.Variable:
        return self.variable([parts[0], None, *parts[1:]])

    def earlier_value(self, parts: Parts) -> nodes.Variable:
        steps = int(parts[2].text[:9])
        return nodes.Variable(*self._place(parts), self.name(parts), parts[4], 0, False, steps)

    def call(self, parts: Parts) -> nodes.Call:
        name = self.name(parts)
        return nodes.Call(self.anchor, name.relative_start, parts[3].end, name, parts[2] or ())

    def truncation(self, parts: Parts) -> nodes.Call:
        return nodes.Call(*self._place(parts), self.name(parts), (parts[2],))

    def parenthesised(self, parts: Parts) -> nodes.Parenthesised:
        return nodes.Parenthesised(self.anchor, parts[0].start, parts[2].end, parts[1])

    def unary(self, parts: Parts) -> nodes.Unary:
        sign, operand = parts
        return nodes.Unary(self.anchor, sign.start, operand.relative_end, sign.text, operand)

    def binary(self, parts: Parts) -> nodes.Binary:
        left, operator, right = parts
        return nodes.Binary(
            self.anchor, left.relative_start, right.relative_end, operator.text, left, right
        )

    # Between blocks

    def title(self, parts: Parts) -> nodes.Title:
        return nodes.Title(*self._place(parts), parts[0].text.removeprefix("TITLE").strip())

    def define(self, parts: Parts) -> nodes.Define:
        return nodes.Define(*self._place(parts), parts[1], parts[2])

    def defined_value(self, parts: Parts) -> nodes.Constant:
        number = self.number(parts[1:])
        return self.negative([parts[0], number]) if parts[0] else number

    def include(self, parts: Parts) -> nodes.Include:
        return nodes.Include(*self._place(parts), parts[1])

    def verbatim(self, parts: Parts) -> nodes.Verbatim:
        code = parts[0].text.removeprefix("VERBATIM").removesuffix("ENDVERBATIM")
        return nodes.Verbatim(*self._place(parts), code)

    def units_switch(self, parts: Parts) -> nodes.UnitsSwitch:
        return nodes.UnitsSwitch(*self._place(parts), parts[0].type == "UNITSON")

    def broken(self, parts: Parts) -> nodes.Broken:
        token = parts[0]
        names = tuple(
            nodes.Name(self.anchor, token.start + word.start(), token.start + word.end(), word[1])
            for word in _WORD.finditer(token.text)
            if word[1] and word[1] not in RESERVED_WORDS
        )
        return nodes.Broken(*self._place(parts), names)

    # Declarations

    def neuron_block(self, parts: Parts) -> nodes.NeuronBlock:
        return nodes.NeuronBlock(*self._place(parts), "NEURON", tuple(parts[2:-1]))

    def mechanism_name(self, parts: Parts) -> nodes.MechanismName:
        return nodes.MechanismName(*self._place(parts), parts[0].text, parts[1])

    def name_list(self, parts: Parts) -> nodes.NameList:
        return nodes.NameList(*self._place(parts), parts[0].text, parts[1])

    def threadsafe(self, parts: Parts) -> nodes.NameList:
        keyword, names = parts
        if names:
            start, end = names[0].relative_start, names[-1].relative_end
            message = "NEURON 9 takes THREADSAFE alone, with no names after it"
            self.mistakes.append(Mistake(start, end, message, (keyword.end, end, "")))
        return nodes.NameList(*self._place(parts), "THREADSAFE", ())

    def use_ion(self, parts: Parts) -> nodes.UseIon:
        _, ion, reads, writes, valence = parts
        return nodes.UseIon(*self._place(parts), ion, reads or (), writes or (), valence)

    def valence_by_name(self, parts: Parts) -> nodes.Variable:
        return self.plain_variable(parts[1:])

    def represents(self, parts: Parts) -> nodes.Represents:
        return nodes.Represents(*self._place(parts), parts[1].text)

    def units_block(self, parts: Parts) -> nodes.UnitsBlock:
        return nodes.UnitsBlock(*self._place(parts), "UNITS", tuple(parts[2:-1]))

    def unit_definition(self, parts: Parts) -> nodes.UnitDefinition:
        return nodes.UnitDefinition(*self._place(parts), parts[0], parts[2])

    def valued_constant(self, parts: Parts) -> nodes.UnitConstant:
        return nodes.UnitConstant(*self._place(parts), parts[0], parts[2], None, parts[3], False)

    def physical_constant(self, parts: Parts) -> nodes.UnitConstant:
        return nodes.UnitConstant(*self._place(parts), parts[0], None, parts[2], parts[3], False)

    def conversion_constant(self, parts: Parts) -> nodes.UnitConstant:
        return nodes.UnitConstant(*self._place(parts), parts[0], None, parts[2], parts[5], True)

    def declaration_block(self, parts: Parts) -> nodes.DeclarationBlock:
        return nodes.DeclarationBlock(*self._place(parts), parts[0].text, tuple(parts[2:-1]))

    def declaration(self, parts: Parts) -> nodes.Declaration:
        fields: dict[str, Any] = {}
        for part in parts:
            if type(part) is _Part:
                fields.update(part.fields)
            elif part is not None:
                fields["name" if type(part) is nodes.Name else "units"] = part
        return nodes.Declaration(self.anchor, fields["name"].relative_start, _end(parts), **fields)

    def value(self, parts: Parts) -> _Part:
        return _Part({"value": parts[1]}, parts[1].relative_end)

    def size(self, parts: Parts) -> _Part:
        return _Part({"size": parts[1]}, parts[2].end)

    def limits(self, parts: Parts) -> _Part:
        return _Part({"low": parts[1], "high": parts[3]}, _end(parts))

    extent = limits

    def start_value(self, parts: Parts) -> _Part:
        return _Part({"start_value": parts[1]}, _end(parts))

    def tolerance(self, parts: Parts) -> _Part:
        return _Part({"tolerance": parts[1]}, _end(parts))

    def primes(self, parts: Parts) -> _Part:
        return _Part({"primes": parts[0].text.count("'")}, _end(parts))

    def unused_part(self, parts: Parts) -> _Part:
        return _Part({}, _end(parts))

    # Blocks of statements

    def plain_block(self, parts: Parts) -> nodes.CodeBlock:
        return self._code_block(parts, parts[1])

    def phase_block(self, parts: Parts) -> nodes.CodeBlock:
        return self._code_block(parts, parts[2], phase=parts[1].text)

    def equation_block(self, parts: Parts) -> nodes.CodeBlock:
        return self._code_block(parts, parts[3], name=parts[1], solve_for=parts[2])

    def routine(self, parts: Parts) -> nodes.CodeBlock:
        return self._code_block(parts, parts[6], name=parts[1], arguments=parts[3], units=parts[5])

    def function_table(self, parts: Parts) -> nodes.CodeBlock:
        empty = nodes.Body(self.anchor, _end(parts), _end(parts), ())
        return self.routine([*parts, empty])

    def net_receive(self, parts: Parts) -> nodes.CodeBlock:
        return self._code_block(parts, parts[4], arguments=parts[2])

    def _code_block(
        self,
        parts: Parts,
        body: nodes.Body,
        *,
        phase: str | None = None,
        name: nodes.Name | None = None,
        arguments: tuple[nodes.Declaration, ...] | None = None,
        units: nodes.Units | None = None,
        solve_for: tuple[nodes.Name, ...] | None = None,
    ) -> nodes.CodeBlock:
        anchor, start, end = self._place(parts)
        keyword, arguments, solve_for = parts[0].text, arguments or (), solve_for or ()
        return nodes.CodeBlock(
            anchor, start, end, keyword, phase, name, arguments, units, solve_for, body
        )

    # Statements

    def body(self, parts: Parts) -> nodes.Body:
        for previous, part in pairwise(parts[1:-1]):
            if type(part) is nodes.Local and type(previous) is not nodes.Broken:
                self.mistakes.append(_late_local(previous, part))
        return nodes.Body(self.anchor, parts[0].start, parts[-1].end, self.start(parts))

    def assignment(self, parts: Parts) -> nodes.Assignment:
        target, _, value = parts[-3:]
        protected = len(parts) > 3
        start = parts[0].start if protected else target.relative_start
        return nodes.Assignment(self.anchor, start, value.relative_end, target, value, protected)

    def local(self, parts: Parts) -> nodes.Local:
        return nodes.Local(*self._place(parts), tuple(parts[1::2]))

    def conditional(self, parts: Parts) -> nodes.If:
        return nodes.If(*self._place(parts), parts[2], parts[4], parts[5])

    def while_loop(self, parts: Parts) -> nodes.While:
        return nodes.While(*self._place(parts), parts[2], parts[4])

    def from_loop(self, parts: Parts) -> nodes.FromLoop:
        return nodes.FromLoop(*self._place(parts), parts[1], parts[3], *parts[5:])

    def solve(self, parts: Parts) -> nodes.Solve:
        _, target, keyword, method = parts
        if method and method.id not in METHODS:
            self.mistakes.append(_unknown_method(method))
        steady_state = keyword is not None and keyword.type == "STEADYSTATE"
        return nodes.Solve(*self._place(parts), target, method, steady_state)

    def equation(self, parts: Parts) -> nodes.Equation:
        return nodes.Equation(*self._place(parts), parts[1], parts[3], parts[0].text == "~+")

    def reaction(self, parts: Parts) -> nodes.Reaction:
        return nodes.Reaction(*self._place(parts), parts[1], "<->", parts[3], parts[5], parts[7])

    def flux(self, parts: Parts) -> nodes.Reaction:
        arrow = parts[2].text + parts[3].text
        return nodes.Reaction(*self._place(parts), parts[1], arrow, (), parts[5], None)

    def reactant(self, parts: Parts) -> nodes.Reactant:
        return nodes.Reactant(*self._place(parts), *parts)

    def conserve(self, parts: Parts) -> nodes.Conserve:
        return nodes.Conserve(*self._place(parts), parts[1], parts[3])

    def compartment(self, parts: Parts) -> nodes.Compartment | nodes.LongitudinalDiffusion:
        kind = nodes.Compartment if parts[0].type == "COMPARTMENT" else nodes.LongitudinalDiffusion
        return kind(*self._place(parts), parts[1], parts[3], tuple(parts[5:-1]))

    def table(self, parts: Parts) -> nodes.Table:
        return nodes.Table(*self._place(parts), parts[1] or (), parts[2] or (), *parts[4::2])

    def watch(self, parts: Parts) -> nodes.Watch:
        return nodes.Watch(*self._place(parts), tuple(parts[1::2]))

    def watch_condition(self, parts: Parts) -> nodes.WatchCondition:
        return nodes.WatchCondition(*self._place(parts), parts[1], parts[3])

    def for_netcons(self, parts: Parts) -> nodes.ForNetcons:
        return nodes.ForNetcons(*self._place(parts), parts[2] or (), parts[4])

    def connection_initial(self, parts: Parts) -> nodes.ConnectionInitial:
        return nodes.ConnectionInitial(*self._place(parts), parts[1])

    def conductance(self, parts: Parts) -> nodes.Conductance:
        return nodes.Conductance(*self._place(parts), parts[1], parts[3])

    def lag(self, parts: Parts) -> nodes.Lag:
        return nodes.Lag(*self._place(parts), parts[1], parts[3])

    def mutex(self, parts: Parts) -> nodes.Mutex:
        return nodes.Mutex(*self._place(parts), parts[0].type == "MUTEXLOCK")


def _late_local(previous: nodes.Node | Token, local: nodes.Local) -> Mistake:
    start = local.relative_start
    keyword = start, start + len("LOCAL")
    if isinstance(previous, nodes.Local):
        message = "Only one LOCAL may follow a `{`: list all the names in it"
        joined = previous.text + ", " + local.text.removeprefix("LOCAL").strip()
        between = previous.source.text[previous.end : local.start]
        repair = None if between.strip() else (previous.relative_start, local.relative_end, joined)
        return Mistake(*keyword, message, repair)
    return Mistake(*keyword, "LOCAL must come first after its `{`, above any statement or COMMENT")


def _unknown_method(method: nodes.Name) -> Mistake:
    place = method.relative_start, method.relative_end
    message = f"NEURON 9 has no method `{method.id}`"
    if meant := closest(method.id, METHODS):
        return Mistake(*place, f"{message}: did you mean `{meant}`?", (*place, meant))
    return Mistake(*place, f"{message}: use cnexp, derivimplicit or sparse")
