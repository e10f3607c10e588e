"""What is under the cursor: a name, a unit, a keyword or an expression."""

from dataclasses import dataclass
from typing import TypeGuard

from modlens_analyzer.ide import describing
from modlens_analyzer.ide.amounts import Amounts
from modlens_analyzer.ide.gate_summary import gate_summary
from modlens_analyzer.ide.glossary import KEYWORDS
from modlens_analyzer.ide.outline import one_line
from modlens_analyzer.ide.unit_words import unit_word_at
from modlens_analyzer.ide.view import DocumentView
from modlens_analyzer.mechanism.flow.arithmetic import literal
from modlens_analyzer.mechanism.model import Symbol
from modlens_analyzer.neuron.ions import ion_defaults
from modlens_analyzer.neuron.methods import METHODS
from modlens_analyzer.syntax import nodes
from modlens_analyzer.syntax.lexer import Token
from modlens_analyzer.syntax.source import Span
from modlens_analyzer.units.dimensions import measures

_COMPOUND = nodes.Binary | nodes.Unary | nodes.Parenthesised


@dataclass(frozen=True)
class Hover:
    """`code` is NMODL, or empty; the paragraphs are Markdown."""

    span: Span
    code: str
    paragraphs: list[str]


def hover(view: DocumentView, offset: int) -> Hover | None:
    token = view.token_at(offset)
    if token is None or token.type == "REMARK":
        return None
    if token.type in ("UNIT", "OPEN_UNIT"):
        return _unit(view, token, offset)
    if token.type in ("NAME", "DEFINED", "PRIMES"):
        return _name(view, token)
    return _keyword(view, token, offset) or _expression(view, token) or _name_before(view, offset)


def _name_before(view: DocumentView, offset: int) -> Hover | None:
    token = view.token_at(offset - 1) if view.name_at(offset) else None
    return _name(view, token) if token else None


def _keyword(view: DocumentView, token: Token, offset: int) -> Hover | None:
    word, start = token.text, token.start
    if token.type in ("TITLE", "VERBATIM", "COMMENT"):
        word = token.type
        if offset > start + len(word):
            return None
    meaning = METHODS[word].meaning if word in METHODS else KEYWORDS.get(word)
    code = f"METHOD {word}" if word in METHODS else word
    return Hover(Span(view.source, start, start + len(word)), code, [meaning]) if meaning else None


def _unit(view: DocumentView, token: Token, offset: int) -> Hover | None:
    written = view.span(token).text.strip("()").strip()
    word = unit_word_at(view, offset)
    paragraphs = []
    if word and (meaning := view.analysis.units.meaning(word.text)):
        paragraphs.append(f"`{word.text}`: {describing.literally(meaning)}")
    unit = view.analysis.units.table.meant(written)
    if unit and (word is None or word.text != written) and (what := measures(unit)):
        paragraphs.append(f"The whole is {what}.")
    return Hover(view.span(token), f"({written})", paragraphs) if paragraphs else None


def _name(view: DocumentView, token: Token) -> Hover | None:
    name = view.name_at(token.start)
    if name is None:
        return None
    path = view.tree.nodes_at(name.start)
    symbol = view.mechanism.bindings.get(name)
    if symbol is None:
        return _unbound_name(view, name, path[-2]) if len(path) > 1 else None
    paragraphs = describing.paragraphs(view.analysis, symbol)
    paragraphs += gate_summary(view.analysis, symbol)
    paragraphs += _amounts_around(view, symbol, path)
    return Hover(name.span, describing.heading(view.analysis, symbol), paragraphs)


def _unbound_name(view: DocumentView, name: nodes.Name, parent: nodes.Node) -> Hover | None:
    if isinstance(parent, nodes.MechanismName):
        return Hover(name.span, one_line(parent.span), [KEYWORDS[parent.keyword]])
    ion = view.mechanism.ions.get(name.id) if isinstance(parent, nodes.UseIon) else None
    if ion is None:
        return None
    text = (
        f"An ion, with the current `i{ion.name}`, the reversal potential `e{ion.name}`, and the "
        f"concentrations `{ion.name}i` inside and `{ion.name}o` outside."
    )
    if (valence := ion.valence or ion_defaults(ion.name).valence) is not None:
        text += f" Its charge is {valence:+g}."
    return Hover(name.span, f"USEION {ion.name}", [text])


def _amounts_around(view: DocumentView, symbol: Symbol, path: list[nodes.Node]) -> list[str]:
    """What the name comes to at this place, and the term that it is a factor of."""
    amounts, holder = Amounts(view.analysis), path[-2]
    if not isinstance(holder, nodes.Variable | nodes.Call):
        amounts.add_variable(symbol)
    elif isinstance(path[-3], nodes.Assignment) and path[-3].target is holder:
        amounts.add_value(holder, taken_from=path[-3].value)
    else:
        if symbol.value is None and not symbol.is_neurons:
            amounts.add_value(holder)
        if term := _term_around(path[:-2]):
            amounts.add_expression(term)
    return amounts.paragraphs()


def _term_around(ancestors: list[nodes.Node]) -> nodes.Binary | None:
    """The whole product that the innermost node is part of."""
    term = None
    for node in reversed(ancestors):
        if _is_product(node):
            term = node
        elif term or not isinstance(node, _COMPOUND):
            break
    return term


def _is_product(node: nodes.Node) -> TypeGuard[nodes.Binary]:
    return isinstance(node, nodes.Binary) and node.operator in ("*", "/", "^")


def _expression(view: DocumentView, token: Token) -> Hover | None:
    """On an operator, a parenthesis or a number: the expression that it belongs to."""
    path = [node for node in view.tree.nodes_at(token.start) if node.end >= token.end]
    if not path or not isinstance(path[0], nodes.CodeBlock):
        return None
    node: nodes.Node | None = path[-1]
    if isinstance(node, nodes.Number) or token.text in ("*", "/"):
        node = _term_around(path[:-1] if isinstance(node, nodes.Number) else path)
    is_statement = len(path) > 1 and isinstance(path[-2], nodes.Body)
    if is_statement or not isinstance(node, _COMPOUND | nodes.Call) or literal(node) is not None:
        return None
    amounts = Amounts(view.analysis)
    amounts.add_expression(node)
    paragraphs = amounts.paragraphs()
    return Hover(node.span, "", paragraphs) if paragraphs else None
