"""Within NEURON, PARAMETER, ASSIGNED and STATE."""

import re
from collections.abc import Iterator

from modlens_analyzer.ide import describing
from modlens_analyzer.ide.completion import keywords, names
from modlens_analyzer.ide.completion.context import Completion, Context
from modlens_analyzer.ide.glossary import NEURON_BLOCK
from modlens_analyzer.ide.roles import NameRole, is_supplied
from modlens_analyzer.mechanism.model import IonRole, Kind, Symbol
from modlens_analyzer.neuron.ions import KNOWN_IONS, ion_variables
from modlens_analyzer.syntax import nodes

_NAME = re.compile(r"[A-Za-z]\w*", re.ASCII)
_ION_CLAUSES = ("READ", "WRITE", "VALENCE")
_USUAL_ORDER = {
    "READ": (IonRole.REVERSAL, IonRole.INSIDE, IonRole.OUTSIDE, IonRole.CURRENT),
    "WRITE": (IonRole.CURRENT, IonRole.INSIDE, IonRole.OUTSIDE, IonRole.REVERSAL),
}


def in_neuron_block(context: Context) -> Iterator[Completion]:
    keyword, mechanism = context.list_keyword, context.view.mechanism
    if keyword.type == "USEION":
        for ion in dict.fromkeys([*KNOWN_IONS, *mechanism.ions]):
            if ion != context.word.text or ion in KNOWN_IONS:
                yield Completion(ion, NameRole.ION, "ion")
    elif keyword.type in ("READ", "WRITE"):
        yield from _ion_variables(context, keyword.type)
    elif keyword.type == "LISTING":
        yield from names.named(context, _listable(context, keyword.text))
    elif keyword.type == "MECHANISM":
        path = context.view.source.path
        if path and _NAME.fullmatch(path.stem):
            yield Completion(path.stem, NameRole.MECHANISM, "the file's name")
    elif keyword.type not in ("VALENCE", "REPRESENTS", "COMMA"):
        yield from keywords.clauses(*_ion_clauses(context))
        if context.last(2).type != "USEION":
            yield from keywords.statements(NEURON_BLOCK)


def _use_ion(context: Context) -> list[str]:
    """The words of the USEION that the cursor continues, from the ion's name on."""
    tokens = context.tokens
    for index in range(len(tokens) - 1, -1, -1):
        if tokens[index].type == "USEION":
            return [token.text for token in tokens[index + 1 :]]
        if tokens[index].type not in (*_ION_CLAUSES, "NAME", "COMMA"):
            break
    return []


def _ion_clauses(context: Context) -> tuple[str, ...]:
    words = _use_ion(context)
    if len(words) <= 1:
        return _ION_CLAUSES[: 2 * len(words)]
    return _ION_CLAUSES[1 + ("WRITE" in words) + ("VALENCE" in words) :]


def _ion_variables(context: Context, clause: str) -> Iterator[Completion]:
    words = _use_ion(context)
    if clause not in words[1:]:
        return
    listed = words[words.index(clause) :]
    by_role = {role: name for name, role in ion_variables(words[0]).items()}
    for role in _USUAL_ORDER[clause]:
        if by_role[role] not in listed:
            meaning = describing.ion_meaning(words[0], role)
            yield Completion(by_role[role], NameRole.ASSIGNED, role.value, meaning)


def _listable(context: Context, keyword: str) -> list[Symbol]:
    """The file's own variables that no list has yet."""
    kinds = [Kind.ASSIGNED, Kind.PARAMETER] if keyword != "RANDOM" else []
    is_current = keyword.endswith("CURRENT")
    typed = {token.text for token in context.tokens if token.start > context.list_keyword.start}
    return [
        symbol
        for symbol in context.view.mechanism.symbols.values()
        if symbol.kind in kinds
        and not is_supplied(symbol)
        and keyword not in symbol.listed
        and symbol.name not in typed
        and (is_current or not symbol.listed & {"RANGE", "GLOBAL", "POINTER", "BBCOREPOINTER"})
    ]


def in_declarations(context: Context) -> Iterator[Completion]:
    """What is used and not yet declared, with its units where they are known."""
    analysis, mechanism = context.view.analysis, context.view.mechanism
    if context.last().type == "LSQB":
        yield from names.named(context, mechanism.of_kind(Kind.DEFINE))
    if not context.begins_statement and context.last().type != "GREATER":
        return
    for symbol in mechanism.symbols.values():
        is_own = symbol.kind is Kind.LISTED
        if is_own or (symbol.kind is Kind.IMPLICIT and (symbol.is_neurons or symbol.ion)):
            units = describing.units_text(analysis, symbol)
            yield Completion(
                symbol.name,
                NameRole.ASSIGNED,
                f"({units})" if units else "not yet declared",
                "\n\n".join(describing.paragraphs(analysis, symbol)),
                snippet=f"{symbol.name} ({units})" if units else None,
                extra_edits=analysis.units.definition_edits([units or ""]),
            )
    called = {call.name for call in mechanism.find(nodes.Call)}
    for name in dict.fromkeys(each.id for each in mechanism.undeclared if each not in called):
        yield Completion(name, NameRole.ASSIGNED, "not yet declared")
