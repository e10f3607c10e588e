"""Numbers such as `0.1(v + 40)`: NEURON takes the parentheses for units, and drops them."""

import math
import re

from modlens_analyzer.mechanism.model import Mechanism
from modlens_analyzer.neuron.variables import NEURON_VARIABLES
from modlens_analyzer.syntax import nodes
from modlens_analyzer.syntax.memo import per_block

_NUMBER = r"(?>(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)"
_OPERAND = rf"\s*+-?\s*+(?:{_NUMBER}|[A-Za-z]\w*+(?:\[[^\]]*+\])?)\s*+"
_EXPRESSION = re.compile(rf"{_OPERAND}(?:(?:[-+*/^]|[<>]=?|[=!]=){_OPERAND})*+")
_OPERANDS = re.compile(rf"{_NUMBER}|([A-Za-z]\w*)")
_NOT_IN_UNITS = re.compile(r"[+<>=\[]")
# These are units even where a variable has the name. A single letter seldom is: m, s, A.
_USUAL_UNIT = re.compile(
    r"(?:[pnumc](?:[smVASMF]|ol)|k?Hz|deg[CK]|kelvin|sec|second|micron|liter|mole?|faraday|coul"
    r"|(?:milli|micro|nano|meg)?(?:amp|volt|ohm|mho|siemens|molar))[2-4]?"
)


def lost_factors(mechanism: Mechanism) -> dict[nodes.Number, list[str]]:
    """Each number whose units are arithmetic, with the names in them."""
    return {
        number: words
        for block in mechanism.blocks_with(nodes.Units)
        for number, text, words in _candidates(block)
        if _is_arithmetic(mechanism, block, number, text, words)
    }


@per_block
def _candidates(block: nodes.CodeBlock) -> list[tuple[nodes.Number, str, list[str]]]:
    found = []
    for number in block.find(nodes.Number):
        if number.units and _EXPRESSION.fullmatch(text := number.units.written):
            words = [word for word in _OPERANDS.findall(text) if word]
            if not (words and all(map(_USUAL_UNIT.fullmatch, words))) or "+" in text:
                found.append((number, text, words))
    return found


def _is_arithmetic(
    mechanism: Mechanism, block: nodes.CodeBlock, number: nodes.Number, text: str, words: list[str]
) -> bool:
    if _NOT_IN_UNITS.search(re.sub(rf"^\s*{_NUMBER}(?:\+\d+(?= +[A-Za-z]))?", "", text)):
        return True
    if not words:
        return not _is_scale(text)
    own = {symbol.name for symbol in mechanism.block_symbols[block]}
    if not all(
        each in mechanism.symbols or each in own or each in NEURON_VARIABLES for each in words
    ):
        return False
    if number.value == 1 and text.strip() in set("smgVASMFKC"):  # nobody multiplies by 1
        return False
    return not _declared_units(mechanism).issuperset(words)


def _is_scale(text: str) -> bool:
    """`(1)` and `(0.001)` are units of a plain number."""
    try:
        return math.log10(float(text)).is_integer()
    except ValueError:
        return bool(re.fullmatch(r"\s*1(?:-\d+|/10*)\s*", text))


def _declared_units(mechanism: Mechanism) -> set[str]:
    blocks = (*mechanism.find(nodes.DeclarationBlock), *mechanism.find(nodes.UnitsBlock))
    written = " ".join(each.written for block in blocks for each in block.find(nodes.Units))
    return set(re.findall(r"[A-Za-z]+", written))
