"""Macros and `#if`, by pcpp, as NEURON 9.0.2 would have them. No header is ever opened."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from itertools import groupby
from typing import Any, NamedTuple

from pcpp import Action, OutputDirective, Preprocessor

_MOST_TOKENS = 500_000
#: What NEURON's and C's headers define, and the little of C++ that is only another spelling.
_PREDEFINED = (
    "__cplusplus 201703L",
    "NRN_VERSION_GTEQ(a, b, c) ((a)*10000 + (b)*100 + (c) <= 90002)",
    "NRN_VERSION_LTEQ(a, b, c) ((a)*10000 + (b)*100 + (c) >= 90002)",
    "NRN_VERSION_GT(a, b, c) (!NRN_VERSION_LTEQ(a, b, c))",
    "NRN_VERSION_LT(a, b, c) (!NRN_VERSION_GTEQ(a, b, c))",
    "NRN_VERSION_EQ(a, b, c) ((a)*10000 + (b)*100 + (c) == 90002)",
    "NRN_VERSION_GTEQ_8_2_0 1",
    "_threadargs_",
    "_threadargscomma_",
    "_threadargsproto_ void",
    "_threadargsprotocomma_",
    "_internalthreadargsproto_ void",
    "_internalthreadargsprotocomma_",
    "NULL 0",
    "nullptr 0",
    "true 1",
    "false 0",
    "bool _Bool",
    "constexpr const",
    "RAND_MAX 2147483647",
    "INT_MAX 2147483647",
    "UINT_MAX 4294967295U",
    "DBL_MAX 1.7976931348623157e308",
    "DBL_MIN 2.2250738585072014e-308",
    "DBL_EPSILON 2.220446049250313e-16",
    "HUGE_VAL 1e999",
    "INFINITY 1e999",
    "M_PI 3.14159265358979323846",
    "M_E 2.7182818284590452354",
    "M_LN2 0.69314718055994530942",
    "M_SQRT2 1.41421356237309504880",
)
_TOKEN = re.compile(
    r"""  "(?:\\.|[^"\\])*" | '(?:\\.|[^'\\])*' | \.?\d(?:[eEpP][-+]|[\w.])* | \w+
        | \.\.\. | <<= | >>= | -> | -- | \+\+ | && | \|\| | << | >> | :: | [-+*/%&|^<>=!]= | \S""",
    re.VERBOSE,
)
_CASTS = ("static_cast", "reinterpret_cast", "const_cast")
#: A type's name for C++'s `auto`, which to C is a storage class.
AUTO = "__auto"


class CToken(NamedTuple):
    text: str
    line: int


class PreprocessingError(Exception):
    def __init__(self, what: str, line: int) -> None:
        self.what, self.line = what, line


class _Preprocessor(Preprocessor):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__()
        self._expanded = 0
        self.line = 1
        self._evaluate: Any = vars(self)["evaluator"]
        self.evaluator = self._evaluate_safely
        for definition in _PREDEFINED:
            self.define(definition)

    def _evaluate_safely(self, tokens: list[Any], **names: Any) -> Any:
        """pcpp would shift by any count, and take all memory."""
        if re.search(r"<<(?!\s*\d\d?\s*(\)|$))", "".join(str(each.value) for each in tokens)):
            raise ValueError
        return self._evaluate(tokens, **names)

    def on_error(self, file: str, line: int, message: str) -> None:
        raise PreprocessingError("this use of the preprocessor", line or self.line)

    def on_directive_handle(self, directive: Any, *_: Any) -> bool:
        self.line = directive.lineno
        if directive.value not in (
            "define",
            "undef",
            "if",
            "ifdef",
            "ifndef",
            "elif",
            "else",
            "endif",
        ):
            raise OutputDirective(Action.IgnoreAndRemove)
        return True

    def expand_macros(self, tokens: list[Any], *more: Any, **named: Any) -> Any:
        self._expanded += len(tokens) + 20
        if self._expanded > _MOST_TOKENS:
            raise PreprocessingError("macros that grow so large", self.line)
        return super().expand_macros(tokens, *more, **named)


def preprocess(text: str) -> list[CToken]:
    preprocessor = _Preprocessor()
    preprocessor.parse(text)
    try:
        found = list(_whole_tokens(iter(preprocessor.token, None)))
    except (IndexError, AttributeError, TypeError, ValueError, ArithmeticError, RecursionError):
        # pcpp takes for granted that a directive is well formed.
        raise PreprocessingError("this use of the preprocessor", preprocessor.line) from None
    return list(_as_c(found))


def _whole_tokens(pieces: Iterable[Any]) -> Iterator[CToken]:
    """pcpp cuts a number such as 1.5e-3 into pieces. What a macro gives stays apart."""
    for (line, _), group in groupby(pieces, lambda each: (each.lineno, each.expanded_from)):
        for text in _TOKEN.findall("".join(each.value for each in group)):
            yield CToken(text, line)


def _as_c(tokens: list[CToken]) -> Iterator[CToken]:
    """Respell C++'s casts, `std::`, `auto` and `extern "C"`."""
    texts = [token.text for token in tokens]
    for at, text in enumerate(texts):
        following = "".join(texts[at + 1 : at + 2])
        if text == "std" and following == "::":
            texts[at] = texts[at + 1] = ""
        elif text == "extern" and following == '"C"':
            texts[at + 1] = ""
        elif text == "auto":
            texts[at] = AUTO
        elif text in _CASTS and following == "<":
            end = closing(texts, at + 1, "<", ">")
            last = closing(texts, end + 1, "(", ")")
            if last < len(texts):
                texts[at], texts[at + 1], texts[end] = "(", "(", ")"
                texts[last] += " )"
    for text, token in zip(texts, tokens, strict=True):
        parts = [text] if text == token.text else text.split()
        yield from (CToken(part, token.line) for part in parts)


def closing(texts: list[str], start: int, opener: str, closer: str) -> int:
    """The place of the bracket that closes the one at `start`, or else the number of tokens."""
    depth = 0
    for at in range(start, len(texts)):
        depth += (texts[at] == opener) - (texts[at] == closer)
        if depth <= 0:
            return at
    return len(texts)
