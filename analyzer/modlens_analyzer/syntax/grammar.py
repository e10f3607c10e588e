"""Lark's LALR(1) parser for grammar.lark: with the builder attached, and as a bare recogniser."""

import hashlib
import threading
from collections.abc import Iterable, Iterator, Mapping
from functools import cache
from importlib import resources
from typing import Any

from lark import Lark
from lark.exceptions import UnexpectedToken
from lark.lexer import Lexer
from lark.parsers.lalr_analysis import Shift

from modlens_analyzer.files import cache_folder
from modlens_analyzer.syntax import nodes
from modlens_analyzer.syntax.builder import Builder
from modlens_analyzer.syntax.lexer import Token
from modlens_analyzer.syntax.slips import Slip

END = "$END"
#: The parser's stack of states: all that it knows of the tokens so far.
Stack = tuple[int, ...]


class _NoLexer(Lexer):
    """Lark wants a lexer, though it is fed the tokens of lexer.py."""

    def __init__(self, _: object) -> None:
        pass

    def lex(self, _: Any) -> Iterator[Any]:  # type: ignore[override]
        return iter(())


class Grammar:
    def __init__(self) -> None:
        text = resources.files(__package__).joinpath("grammar.lark").read_text(encoding="utf-8")
        folder = cache_folder()
        digest = hashlib.sha256(text.encode()).hexdigest()[:16]
        self._builder = Builder()
        self._builder_lock = threading.Lock()
        self._lark = Lark(
            text,
            parser="lalr",
            lexer=_NoLexer,
            transformer=self._builder,
            keep_all_tokens=True,
            cache=str(folder / f"grammar-{digest}.lark") if folder else False,
        )
        table = self._lark.parser.parser.parser.parse_table
        self._actions = table.states
        self._accepting = table.end_states["start"]
        self.start: Stack = (table.start_states["start"],)

    def build(
        self, tokens: list[Token], anchor: nodes.Anchor, defined: Mapping[str, int]
    ) -> tuple[tuple[nodes.Item, ...], list[Slip]] | None:
        """The items that the tokens spell, with the slips seen in them; None if they spell none."""
        with self._builder_lock:
            self._builder.begin(anchor, defined)
            feed: Any = self._lark.parse_interactive("").parser_state.feed_token
            try:
                for token in tokens:
                    feed(token)
                items = feed(Token(END, "", 0, 0), is_end=True)
            except UnexpectedToken:
                return None
            return items, self._builder.slips

    def step(self, stack: Stack, terminal: str) -> Stack | None:
        """The stack after one more token, or None if that token cannot come next."""
        states = list(stack)
        while action := self._actions[states[-1]].get(terminal):
            kind, argument = action
            if kind is Shift:
                return (*states, argument)
            del states[len(states) - len(argument.expansion) :]
            states.append(self._actions[states[-1]][argument.origin.name][1])
            if terminal == END and states[-1] == self._accepting:
                return tuple(states)
        return None

    def run(self, stack: Stack, terminals: Iterable[str]) -> Stack | None:
        for terminal in terminals:
            following = self.step(stack, terminal)
            if following is None:
                return None
            stack = following
        return stack

    def expected(self, stack: Stack) -> set[str]:
        """The terminals that can come next."""
        candidates = (name for name in self._actions[stack[-1]] if name.isupper())
        return {str(name) for name in candidates if self.step(stack, name)}


@cache
def grammar() -> Grammar:
    return Grammar()
