"""The C that NEURON 9's compiler is certain to see."""

import re
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

from modlens_analyzer.mechanism.flow.c_code import without_comments
from modlens_analyzer.mechanism.model import Mechanism
from modlens_analyzer.syntax import nodes
from modlens_analyzer.syntax.source import Span

_DIRECTIVE = re.compile(r"(?:^|(?<=\r))[ \t]*#[ \t]*(\w*)((?:\\\r?\n|[^\r\n])*)", re.MULTILINE)
_MACRO_TEST = re.compile(r"(!?)\s*(?:defined)?[\s(]*(\w+)[\s)]*")
_IS_SET = {
    "0": False,
    "1": True,
    "__cplusplus": True,
    "t": True,  # old files test for this macro to tell NEURON's versions apart
    "NRN_VERSION_GTEQ_8_2_0": True,
    "NRNBBCORE": False,
    "CORENEURON_BUILD": False,
}

#: For each open #if: whether its present branch is compiled. None: it may or may not be.
_Branches = tuple[bool | None, ...]


class CCode(NamedTuple):
    """`text` is a VERBATIM's code with comments, directives and doubtful branches blanked out."""

    verbatim: nodes.Verbatim
    block: nodes.CodeBlock | None
    text: str

    def span(self, start: int, end: int) -> Span:
        offset = self.verbatim.code_start
        return Span(self.verbatim.source, offset + start, offset + end)


def compiled_code(mechanism: Mechanism) -> Iterator[CCode]:
    branches: _Branches = ()
    for item in mechanism.items if mechanism.is_whole else ():
        if isinstance(item, nodes.Verbatim):
            text, branches = _preprocess(item.code, branches)
            yield CCode(item, None, text)
        elif isinstance(item, nodes.CodeBlock):
            for verbatim in item.find(nodes.Verbatim):
                text, branches = _preprocess(verbatim.code, branches)
                yield CCode(verbatim, item, text)


def possible_code(mechanism: Mechanism) -> Iterator[str]:
    """The text of each VERBATIM, with the branches that may be compiled left in."""
    branches: _Branches = ()
    for verbatim in mechanism.find(nodes.Verbatim):
        text, branches = _preprocess(verbatim.code, branches, doubtful_too=True)
        yield text


@lru_cache(maxsize=512)
def _preprocess(
    code: str, branches: _Branches, *, doubtful_too: bool = False
) -> tuple[str, _Branches]:
    def is_kept() -> bool:
        return False not in branches if doubtful_too else all(branches)

    code = without_comments(code)
    pieces: list[str] = []
    start = 0
    for directive in _DIRECTIVE.finditer(code):
        between = code[start : directive.start()]
        pieces += (between if is_kept() else " " * len(between), " " * len(directive.group()))
        branches = _after(branches, directive[1], directive[2].strip())
        start = directive.end()
    pieces.append(code[start:] if is_kept() else "")
    return "".join(pieces), branches


def _after(branches: _Branches, directive: str, test: str) -> _Branches:
    if directive in ("if", "ifdef", "ifndef"):
        match = _MACRO_TEST.fullmatch(test)
        truth = _IS_SET.get(match[2]) if match else None
        is_negated = directive == "ifndef" or bool(match and match[1])
        return (*branches, None if truth is None else truth != is_negated)
    if directive == "else" and branches:
        return (*branches[:-1], None if branches[-1] is None else not branches[-1])
    if directive == "elif" and branches:
        return (*branches[:-1], None)
    return branches[:-1] if directive == "endif" else branches
