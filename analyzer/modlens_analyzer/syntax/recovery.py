"""Turn tokens that do not parse into tokens that do, with one error for each mistake.

NMODL has no statement terminator, so the parser often fails a line after the mistake. Line breaks
and indentation, which the grammar ignores, are the evidence for where it really is.
"""

from collections.abc import Iterator
from dataclasses import dataclass

from modlens_analyzer.limits import MAX_SYNTAX_ERRORS
from modlens_analyzer.syntax import mistakes
from modlens_analyzer.syntax.grammar import END, Stack, grammar
from modlens_analyzer.syntax.lexer import PUNCTUATION, Token
from modlens_analyzer.syntax.mistakes import Mistake
from modlens_analyzer.syntax.source import Source

_BRACES = ("LBRACE", "RBRACE")
_LINES_BACK = 4
_STRIDE = 24


def recover(text: str, tokens: list[Token]) -> tuple[list[Token], list[Mistake]]:
    """`tokens` are those of one piece, less its `:` comments."""
    return _Recovery(text, tokens).run()


@dataclass(frozen=True)
class _Failure:
    """The token that could not come next, and the statement or entry that it was part of."""

    index: int
    statement: int
    previous_statement: int
    #: The parser's stack before each token from `statement` to `index`.
    stacks: dict[int, Stack]


class _Recovery:
    def __init__(self, text: str, tokens: list[Token]) -> None:
        self.source = Source(text)
        self.tokens = [*tokens, Token(END, "", tokens[-1].end, tokens[-1].end)]
        self.block = tokens[0].text
        self.grammar = grammar()
        self.mistakes: list[Mistake] = []
        # An open VERBATIM or COMMENT swallows closing braces, which is no second mistake.
        self.braces_are_known = not tokens[-1].type.startswith(("OPEN_V", "OPEN_C"))

    def run(self) -> tuple[list[Token], list[Mistake]]:
        failure = self._find_failure(0, self.grammar.start)
        if failure and self.braces_are_known and self._correct_one_token(failure):
            failure = None
        while failure:
            first = self._set_aside(failure)
            failure = self._find_failure(first, failure.stacks[first])
        return self.tokens[:-1], self.mistakes

    def _find_failure(self, first: int, stack: Stack) -> _Failure | None:
        """Run to the failure, then go back far enough to see its statement begin."""
        strides = [(first, stack)]
        for start in range(first, len(self.tokens), _STRIDE):
            terminals = [token.type for token in self.tokens[start : start + _STRIDE]]
            following = self.grammar.run(strides[-1][1], terminals)
            if following is None:
                break
            strides.append((start + _STRIDE, following))
        else:
            return None
        back = 2
        while True:
            start, stack = strides[-min(back, len(strides))]
            failure = self._step_to_failure(start, stack)
            if start == first or failure.previous_statement > start:
                return failure
            back *= 2

    def _step_to_failure(self, first: int, stack: Stack) -> _Failure:
        statement = previous_statement = first
        stacks = {}
        index = first
        while True:
            stacks[index] = stack
            following = self.grammar.step(stack, self.tokens[index].type)
            if self._begins_statement(index, stack, following):
                previous_statement, statement = statement, index
            if following is None:
                return _Failure(index, statement, previous_statement, stacks)
            index, stack = index + 1, following

    def _begins_statement(self, index: int, stack: Stack, following: Stack | None) -> bool:
        """An `else` counts, so that a mistake in it spares the branches above."""
        boundary = self.grammar.step(stack, "BROKEN")
        if boundary is None:
            return False
        if following is None:
            return self._stands_apart(index)
        return following[:-1] == boundary[:-1] or self.tokens[index].type == "ELSE"

    # One brace, parenthesis or comma too few or too many

    def _correct_one_token(self, failure: _Failure) -> bool:
        for index, removed, added, mistake in self._one_token_repairs(failure):
            place = self.tokens[index - 1].end
            inserted = [Token(PUNCTUATION[added], added, place, place)] if added else []
            corrected = [*self.tokens[:index], *inserted, *self.tokens[index + removed :]]
            if self.grammar.run(self.grammar.start, (token.type for token in corrected)):
                self.tokens = corrected
                self.mistakes.append(mistake)
                return True
        return False

    def _one_token_repairs(self, failure: _Failure) -> Iterator[tuple[int, int, str, Mistake]]:
        """Where, how many tokens to drop, what to put in, and the error. Likeliest first."""
        index, token = failure.index, self.tokens[failure.index]
        types = [each.type for each in self.tokens]
        surplus = types.count("LBRACE") - types.count("RBRACE")
        if surplus == 1:
            for opening, place in self._places_to_close(index):
                yield place, 0, "}", self._unclosed(opening, place)
        if index == 0:
            return
        previous = self.tokens[index - 1]
        if surplus == -1:
            yield index, 0, "{", _missing(previous, "{", " {")
            for stray in (index, index - 1):
                if types[stray] == "RBRACE":
                    place_ = self.tokens[stray].start, self.tokens[stray].end
                    yield (
                        stray,
                        1,
                        "",
                        Mistake(*place_, "This `}` has no `{` to close", (*place_, "")),
                    )
        if self._known_mistake(index):
            return
        if "LBRACE" not in types[:index]:
            yield index, 0, ")", _missing(previous, ")", ")")
        listing = self.block == "NEURON" or "LBRACE" not in types[:index]
        if listing and token.type == "NAME" and not self._starts_line(index):
            yield index, 0, ",", _missing(previous, ",", ",")

    def _places_to_close(self, failure: int) -> Iterator[tuple[int, int]]:
        """Each (opening brace, token before which it should have been closed)."""
        open_braces: list[int] = []
        for index, token in enumerate(self.tokens):
            is_stuck = index == failure or token.type == END
            if open_braces and (is_stuck or self._leaves_braces(open_braces, index)):
                yield open_braces[-1], index
            if token.type == "LBRACE":
                open_braces.append(index)
            elif token.type == "RBRACE" and open_braces:
                open_braces.pop()

    def _leaves_braces(self, open_braces: list[int], index: int) -> bool:
        """Whether a line is the first to be indented as if the innermost braces had ended."""
        if not self._starts_line(index):
            return False
        opening, token = open_braces[-1], self.tokens[index]
        if len(open_braces) == 1:
            late_local = token.type == "LOCAL" and index > opening + 1
            return late_local or (token.type.startswith("UNITSO") and not self._indentation(index))
        outer, here = self._indentation(opening), self._indentation(index)
        if self._indentation(index - 1) <= outer and index > opening + 1:
            first_line_ends = self._line(index - 1) == self._line(opening)
            if not first_line_ends:
                return False
        return here < outer if token.type == "RBRACE" else here <= outer

    def _unclosed(self, opening: int, place: int) -> Mistake:
        brace, last = self.tokens[opening], self.tokens[place - 1]
        if self._line(place - 1) == self._line(opening):
            repair = last.end, last.end, " }"
        else:
            end = self.source.line_span(self.source.position(last.end).line).end
            repair = end, end, f"{self.source.newline}{self.source.indentation(brace.start)}}}"
        return Mistake(brace.start, brace.end, "This `{` is never closed: expected a `}`", repair)

    # Any other mistake: the statement becomes one BROKEN token

    def _set_aside(self, failure: _Failure) -> int:
        """Returns the index of the first token that changed."""
        first, stack = failure.statement, failure.stacks[failure.statement]
        if self.tokens[first].type == END:
            self._close_braces()
            return first
        after_broken = self.grammar.step(stack, "BROKEN") or stack
        if len(self.mistakes) >= MAX_SYNTAX_ERRORS:
            end, self.braces_are_known = len(self.tokens) - 1, False
        elif swallowed := self._swallowed_line(failure, after_broken):
            end = swallowed
            self.mistakes.append(self._explain(failure, end, ends_early=True))
        else:
            end = self._find_resumption(after_broken, max(failure.index, first + 1), first)
            if not self._follows_from_earlier_mistake(failure):
                ends_early = end == failure.index and self.tokens[end].type in (*_BRACES, END)
                self.mistakes.append(self._explain(failure, failure.index, ends_early=ends_early))
        if self._lacks_operator(failure):
            first = failure.previous_statement
        start, stop = self.tokens[first].start, self.tokens[end - 1].end
        self.tokens[first:end] = [Token("BROKEN", self.source.text[start:stop], start, stop)]
        return first

    def _swallowed_line(self, failure: _Failure, after_broken: Stack) -> int | None:
        """The correct line that the parser took for the rest of an unfinished one."""
        indices = range(failure.statement + 1, failure.index + 1)
        starts = [index for index in indices if self._starts_line(index)][-_LINES_BACK:]
        for index in starts:
            is_level = self._indentation(index) <= self._indentation(failure.statement)
            if (is_level or index == starts[-1]) and self._can_resume(
                after_broken, index, failure.index
            ):
                return index
        return None

    def _lacks_operator(self, failure: _Failure) -> bool:
        """As in `a = 2 b`, where `b` seemed to begin a statement."""
        first = failure.statement
        if self.tokens[first].type != "NAME" or failure.index > first + 1:
            return False
        is_inline = not self._stands_apart(first)
        return is_inline and self.grammar.step(failure.stacks[first], "STAR") is not None

    def _explain(self, failure: _Failure, index: int, *, ends_early: bool) -> Mistake:
        first, token = self.tokens[failure.statement], self.tokens[index]
        previous = self.tokens[index - 1] if index else None
        expected = self.grammar.expected(failure.stacks[index])
        if mistake := None if ends_early else self._known_mistake(index):
            return mistake
        if first.type == "NAME" and index <= failure.statement + 1:
            at_first = self.grammar.expected(failure.stacks[failure.statement])
            if mistake := mistakes.misspelt_keyword(first, at_first, self.block):
                return mistake
        if self._lacks_operator(failure):
            return Mistake(first.start, first.end, f"Expected an operator before `{first.text}`")
        if ends_early and previous:
            return mistakes.ends_early(previous, expected, self.block)
        return mistakes.unexpected(token, previous, expected, self.block)

    def _known_mistake(self, index: int) -> Mistake | None:
        previous = self.tokens[index - 1] if index else None
        return mistakes.known_mistake(self.source.text, self.tokens[index], previous, self.block)

    def _find_resumption(self, stack: Stack, index: int, first: int) -> int:
        """The first token from `index` on with which a correct statement begins."""
        depth = sum(_depth_change(token) for token in self.tokens[first:index])
        while self.tokens[index].type != END:
            token = self.tokens[index]
            may_begin = token.type in _BRACES or self._starts_line(index)
            if depth <= 0 and may_begin and self._can_resume(stack, index, index):
                break
            depth = max(depth + _depth_change(token), 0)
            index += 1
        return index

    def _can_resume(self, stack: Stack, start: int, through: int) -> bool:
        """Whether parsing from `start` gets to the end of the line that holds `through`."""
        if self.tokens[start].type == END:
            return True
        if self.tokens[start].type == "RBRACE":
            return self.grammar.step(stack, "RBRACE") is not None
        end = min(through + 1, len(self.tokens) - 1)
        while self.tokens[end].type != END and not self._starts_line(end):
            end += 1
        return bool(self.grammar.run(stack, (token.type for token in self.tokens[start:end])))

    def _follows_from_earlier_mistake(self, failure: _Failure) -> bool:
        """An `else` whose `if` was set aside, or a `}` whose `{` was."""
        index = failure.index
        is_stray = self.tokens[index].type in ("ELSE", "RBRACE") and index == failure.statement
        return is_stray and bool(self.mistakes)

    def _close_braces(self) -> None:
        end = self.tokens[-1].start
        if self.braces_are_known:
            *_, (opening, place) = self._places_to_close(-1)
            if not any(
                "{" in token.text for token in self.tokens[opening + 1 :] if token.type == "BROKEN"
            ):
                self.mistakes.append(self._unclosed(opening, place))
        self.braces_are_known = False
        self.tokens.insert(-1, Token("RBRACE", "}", end, end))

    # Layout

    def _line(self, index: int) -> int:
        return self.source.position(self.tokens[index].start).line

    def _starts_line(self, index: int) -> bool:
        if index == 0:
            return True
        between = self.source.text[self.tokens[index - 1].end : self.tokens[index].start]
        return "\n" in between or "\r" in between

    def _stands_apart(self, index: int) -> bool:
        if self._starts_line(index) or self.tokens[index].type == END:
            return True
        return self.tokens[index - 1].type in (*_BRACES, "BROKEN")

    def _indentation(self, index: int) -> int:
        return len(self.source.indentation(self.tokens[index].start).expandtabs())


def _depth_change(token: Token) -> int:
    return (token.type == "LBRACE") - (token.type == "RBRACE")


def _missing(previous: Token, mark: str, inserted: str) -> Mistake:
    repair = previous.end, previous.end, inserted
    return Mistake(
        previous.start, previous.end, f"Expected `{mark}` after `{previous.text}`", repair
    )
