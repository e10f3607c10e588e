"""Within a block of statements."""

from collections.abc import Iterator

from modlens_analyzer.ide.completion import keywords, names
from modlens_analyzer.ide.completion.context import Completion, Context
from modlens_analyzer.ide.roles import NameRole, role_of
from modlens_analyzer.mechanism.model import Kind, Symbol
from modlens_analyzer.neuron.methods import METHODS, METHODS_BY_BLOCK

_ANYWHERE = ("LOCAL", "if", "while", "FROM", "UNITSOFF", "UNITSON", "VERBATIM", "COMMENT")
_STATEMENTS = {
    "INITIAL": ("SOLVE",),
    "BREAKPOINT": ("SOLVE", "CONDUCTANCE"),
    "KINETIC": ("CONSERVE", "COMPARTMENT", "LONGITUDINAL_DIFFUSION"),
    "FUNCTION": ("TABLE",),
    "PROCEDURE": ("TABLE",),
    "NET_RECEIVE": ("INITIAL", "WATCH", "FOR_NETCONS"),
}
_ANY_BLOCKS_METHODS = [name for block in METHODS_BY_BLOCK.values() for name in block.offered]


def complete(context: Context) -> Iterator[Completion]:
    last, line = context.last(), [token.type for token in context.line]
    if last.type in ("METHOD", "STEADYSTATE"):
        yield from _methods(context)
    elif last.type == "SOLVE":
        yield from names.named(context, _solvable(context))
    elif line[-2:] == ["SOLVE", "NAME"]:
        steady = ["STEADYSTATE"] if context.inside == "INITIAL" else []
        yield from keywords.clauses(*steady, "METHOD")
    elif context.list_keyword.type == "LOCAL" or line == ["FROM"]:
        return  # the author is choosing a new name
    elif line and context.begins_statement and (words := _clauses(line)):
        yield from keywords.clauses(*words)
    else:
        yield from names.named(context, _operands(context))
        if context.begins_statement:
            otherwise = ["else"] if last.type == "RBRACE" else []
            own = _STATEMENTS.get(context.inside or "", ())
            yield from keywords.statements([*otherwise, *own, *_ANYWHERE])


def _clauses(line: list[str]) -> list[str]:
    """The keywords that may come next in an unfinished TABLE or FROM."""
    if "LBRACE" in line[1:] or line[0] not in ("TABLE", "FROM"):
        return []
    order = ["DEPEND", "FROM", "TO", "WITH"] if line[0] == "TABLE" else ["TO", "BY"]
    reached = max((order.index(kind) + 1 for kind in line[1:] if kind in order), default=0)
    return order[reached : reached + (2 if order[reached:][:1] == ["DEPEND"] else 1)]


def _operands(context: Context) -> list[Symbol]:
    """Where a reaction or a CONSERVE wants a STATE, the STATEs come first."""
    found = names.in_scope(context)
    line = {token.type for token in context.line}
    if line & {"REACTION", "CONSERVE"} and not line & {"LPAR", "EQUAL"}:
        found.sort(key=lambda symbol: symbol.kind is not Kind.STATE)
    if context.list_keyword.type in ("TABLE", "DEPEND"):
        return [
            each for each in found if role_of(each) is not NameRole.FUNCTION and not each.is_local
        ]
    return found


def _solvable(context: Context) -> list[Symbol]:
    blocks = context.view.mechanism.of_kind(Kind.BLOCK)
    found = [each for each in blocks if each.block and each.block.keyword in METHODS_BY_BLOCK]
    return sorted(found, key=lambda symbol: role_of(symbol) is not NameRole.EQUATIONS)


def _methods(context: Context) -> Iterator[Completion]:
    target = context.view.mechanism.symbols.get(context.last(2).text)
    suited = METHODS_BY_BLOCK.get(target.block.keyword) if target and target.block else None
    for name in suited.offered if suited else _ANY_BLOCKS_METHODS:
        if context.last().type == "METHOD" or METHODS[name].finds_steady_state:
            yield Completion(name, NameRole.KEYWORD, documentation=METHODS[name].meaning)
