"""Lark's LALR(1) parser for grammar.lark: with the builder attached, and as a bare recogniser.

Lark makes the tables and shapes each rule's parts. The loops over the tables are ours: recovery
needs to try tokens without building anything, and Lark's own loop takes twice as long.
"""

import hashlib
import threading
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import cache
from importlib import resources
from typing import Any, TypeAlias

from lark import Lark
from lark.lexer import Lexer
from lark.parsers.lalr_analysis import Shift

from modlens_analyzer.files import cache_folder
from modlens_analyzer.syntax import nodes
from modlens_analyzer.syntax.builder import TreeBuilder
from modlens_analyzer.syntax.lexer import Token
from modlens_analyzer.syntax.mistakes import Mistake

END = "$END"
#: The parser's stack of states: all that it knows of the tokens so far.
Stack: TypeAlias = tuple[int, ...]
#: How many parts, the rule's name, and its builder: None if the rule only passes its part on.
_Reduction: TypeAlias = tuple[int, str, Callable[[list[Any]], Any] | None]
#: For each symbol that can come next, the state to go to or the rule to reduce.
_Row: TypeAlias = dict[str, Any]
_ACCEPT = -1


class _NoLexer(Lexer):
    """Lark wants a lexer, though the tokens come from lexer.py."""

    def __init__(self, _: object) -> None:
        pass

    def lex(self, _: Any) -> Iterator[Any]:  # type: ignore[override]
        return iter(())


class Grammar:
    def __init__(self) -> None:
        self._builder = TreeBuilder()
        self._builder_lock = threading.Lock()
        parser = _lark(self._builder).parser.parser.parser
        table = parser.parse_table
        reductions = {
            rule: _reduction(rule, build)
            for rule, build in parser.callbacks.items()
            if not isinstance(rule, str)
        }
        self._rows: list[_Row] = [
            {
                str(symbol): target if kind is Shift else reductions[target]
                for symbol, (kind, target) in table.states[state].items()
            }
            for state in range(len(table.states))
        ]
        self._rows[table.end_states["start"]][END] = _ACCEPT
        self.start: Stack = (table.start_states["start"],)

    def build(
        self, tokens: list[Token], anchor: nodes.Anchor, defined: Mapping[str, int]
    ) -> tuple[tuple[nodes.Item, ...], list[Mistake]] | None:
        """The items that the tokens spell and the mistakes in them; None if they spell none."""
        with self._builder_lock:
            self._builder.begin(anchor, defined)
            items = self._parse([*tokens, Token(END, "", 0, 0)])
            return None if items is None else (items, self._builder.mistakes)

    def _parse(self, tokens: list[Token]) -> Any:
        rows = self._rows
        row = rows[self.start[0]]
        below: list[_Row] = []
        values: list[Any] = []
        for token in tokens:
            terminal = token.type
            while type(action := row.get(terminal)) is tuple:
                size, name, build = action
                if size == 1:
                    if build:
                        values[-1] = build([values[-1]])
                elif size:
                    values[-size:] = [build(values[-size:])]
                    del below[1 - size :]
                else:
                    values.append(build([]))
                    below.append(row)
                row = rows[below[-1][name]]
            if action is None:
                return None
            below.append(row)
            values.append(token)
            row = rows[action]
        return values[0]

    def step(self, stack: Stack, terminal: str) -> Stack | None:
        return self.run(stack, (terminal,))

    def run(self, stack: Stack, terminals: Iterable[str]) -> Stack | None:
        """The stack after some more tokens, or None if they cannot come next."""
        rows, states = self._rows, list(stack)
        state = states.pop()
        for terminal in terminals:
            while type(action := rows[state].get(terminal)) is tuple:
                size, name, _ = action
                if size > 1:
                    del states[1 - size :]
                elif not size:
                    states.append(state)
                state = rows[states[-1]][name]
            if action is None:
                return None
            states.append(state)
            state = action
        return (*states, state)

    def expected(self, stack: Stack) -> set[str]:
        """The terminals that can come next."""
        return {name for name in self._rows[stack[-1]] if name.isupper() and self.step(stack, name)}


def _lark(builder: TreeBuilder) -> Any:
    text = resources.files(__package__).joinpath("grammar.lark").read_text(encoding="utf-8")
    folder = cache_folder()
    digest = hashlib.sha256(text.encode()).hexdigest()[:16]
    return Lark(
        text,
        parser="lalr",
        lexer=_NoLexer,
        transformer=builder,
        keep_all_tokens=True,
        cache=str(folder / f"grammar-{digest}.lark") if folder else False,
    )


def _reduction(rule: Any, build: Callable[[list[Any]], Any]) -> _Reduction:
    passes_on = rule.options.expand1 and not rule.alias and len(rule.expansion) == 1
    return len(rule.expansion), str(rule.origin.name), None if passes_on else build


@cache
def grammar() -> Grammar:
    return Grammar()
