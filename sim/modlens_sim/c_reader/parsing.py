"""Parse a mechanism's C with pycparser, a piece at a time: one that fails spoils no other."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import groupby
from typing import Any

from pycparser import c_lexer, c_parser

from modlens_sim.c_reader import tree as c
from modlens_sim.c_reader.conversion import Converter
from modlens_sim.c_reader.preprocessing import CToken, PreprocessingError, closing, preprocess
from modlens_sim.c_reader.source import CLOSE, MACRO, OPEN, STATEMENT

_FAILURES = (c_parser.ParseError, RecursionError, AssertionError, ValueError)


class _Lexer(c_lexer.CLexer):  # type: ignore[misc]
    """Remembers how far the parser has come, since many of its errors name no line."""

    reached = 0

    def token(self) -> Any:
        token = super().token()
        self.reached = token.lineno if token else self.reached
        return token


@lru_cache(maxsize=16)
def parse(text: str) -> c.Unit:
    """The text is a `CSource`'s. An edit outside VERBATIM seldom changes it."""
    unit, converter = c.Unit(), Converter()
    try:
        outside, pieces = _sort(preprocess(text))
    except PreprocessingError as error:
        refusal = c.Block(error.line, (c.Evaluation(error.line, c.Unreadable(error.what)),))
        unit.bodies = {int(number): refusal for number in re.findall(rf"{OPEN}(\d+)", text)}
        return unit
    for tokens in _definitions(outside):
        _define(unit, converter, tokens)
    for marker, tokens in pieces.items():
        if marker.startswith(OPEN):
            unit.bodies[int(marker.removeprefix(OPEN))] = _body(converter, tokens)
        elif tokens:
            match _statements(converter, [*tokens, CToken(";", tokens[-1].line)]):
                case (c.Evaluation(value=value),):
                    unit.macros[marker.removeprefix(MACRO)] = value
    return unit


def _sort(tokens: Sequence[CToken]) -> tuple[list[CToken], dict[str, list[CToken]]]:
    """What stands between blocks, and what stands after each opening marker."""
    pieces: dict[str, list[CToken]] = {}
    filling: list[list[CToken]] = [[]]
    for token in tokens:
        if token.text.startswith((OPEN, MACRO)):
            filling.append(pieces.setdefault(token.text, []))
        elif token.text != CLOSE:
            filling[-1].append(token)
        elif len(filling) > 1:
            filling.pop()
    return filling[0], pieces


def _definitions(tokens: list[CToken]) -> Iterator[list[CToken]]:
    """Each declaration and each function."""
    texts = [token.text for token in tokens]
    start = at = 0
    is_function = False
    while at < len(texts):
        text = texts[at]
        if text == "(":
            at = closing(texts, at, "(", ")")
            # Before 1989, the parameters were declared between `)` and `{`.
            following = texts[at + 1] if at + 1 < len(texts) else ""
            is_function |= following == "{" or following.isidentifier()
        elif text == "{" and texts[start:at] == ["extern"]:
            start = at + 1
        elif text == "{":
            at = closing(texts, at, "{", "}")
        at += 1
        if text == "}" or text == ("{" if is_function else ";"):
            yield tokens[start:at]
            start, is_function = at, False


def _parse(converter: Converter, tokens: Sequence[CToken], before: str, after: str) -> list[Any]:
    """pycparser must be told which names are types. `#line` keeps the reader's line numbers."""
    types = sorted({token.text for token in tokens} & converter.types.keys())
    lines = ["".join(f"typedef int {name}; " for name in types) + before]
    for line, group in groupby(tokens, lambda token: token.line):
        lines += [f"#line {line}", " ".join(token.text for token in group)]
    parser = c_parser.CParser(lexer=_Lexer)
    try:
        return list(parser.parse("\n".join([*lines, after])).ext[len(types) :])
    except c_parser.ParseError as error:
        raise c_parser.ParseError(f"{error} :{parser.clex.reached}:") from None


def _define(unit: c.Unit, converter: Converter, tokens: list[CToken]) -> None:
    try:
        for node in _parse(converter, tokens, "", ""):
            converter.define(unit, node)
    except _FAILURES as error:
        texts = [token.text for token in tokens]
        if "(" in texts[1:] and texts[-1] == "}":
            body = c.Block(tokens[0].line, (_refusal(error, tokens),))
            unit.functions[texts[texts.index("(", 1) - 1]] = c.Function(c.DOUBLE, (), body)


def _statements(converter: Converter, tokens: list[CToken]) -> tuple[c.Statement, ...]:
    """If they do not parse, one statement that says so."""
    try:
        (function,) = _parse(converter, tokens, "void body(void) {", "}")
        return converter.block(function.body).statements
    except _FAILURES as error:
        return (_refusal(error, tokens),)


def _body(converter: Converter, tokens: list[CToken]) -> c.Block:
    statements = _statements(converter, tokens) if tokens else ()
    match statements:
        case (c.Evaluation(value=c.Unreadable()),):
            statements = tuple(
                each for part in _balanced_parts(tokens) for each in _statements(converter, part)
            )
    return c.Block(0, statements)


def _balanced_parts(tokens: list[CToken]) -> Iterator[list[CToken]]:
    """Cut before and after each NMODL statement that is outside all braces."""
    start = depth = 0
    for at, token in enumerate(tokens):
        depth += (token.text == "{") - (token.text == "}")
        if depth == 0 and token.text.startswith(STATEMENT):
            yield from filter(None, (tokens[start:at], tokens[at : at + 2]))
            start = at + 2
    yield from filter(None, [tokens[start:]])


def _refusal(error: Exception, tokens: Sequence[CToken]) -> c.Evaluation:
    lines = {token.line for token in tokens if not token.text.startswith(STATEMENT)}
    named = map(int, re.findall(r":(\d+):", str(error)))
    line = next((each for each in named if each in lines), tokens[0].line)
    return c.Evaluation(line, c.Unreadable("this C"))
