"""The space between two tokens on one line."""

from modlens_analyzer.syntax import nodes
from modlens_analyzer.syntax.lexer import Token
from modlens_analyzer.syntax.tree import Tree

_ENDS_OPERAND = frozenset(
    {"NAME", "DEFINED", "INTEGER", "REAL", "STRING", "UNIT", "PRIMES", "RPAR", "RSQB"}
)
_TIGHT_OPERATORS = frozenset({"STAR", "SLASH", "CARET", "AT"})
_NO_SPACE_AFTER = _TIGHT_OPERATORS | {"LPAR", "LSQB", "NOT"}
_NO_SPACE_BEFORE = _TIGHT_OPERATORS | {"RPAR", "LSQB", "RSQB", "COMMA", "PRIMES"}
_TAKES_ARGUMENTS = frozenset({"NAME", "DEFINED", "INT", "NET_RECEIVE", "FOR_NETCONS"})
_ARROWS = frozenset({("LESS", "LESS"), ("MINUS", "GREATER")})


class Spacing:
    """As in `i = g*m^3*(v - e)` and `g = 1 (uS) <0, 10>`."""

    def __init__(self, tree: Tree) -> None:
        #: The statements, declarations and blocks, by where they start.
        self.statements: dict[int, nodes.Node] = {item.start: item for item in tree.items}
        self._ends_of_reactants: set[int] = set()
        self._ends_of_lone_names: set[int] = set()
        for item in tree.items:
            if isinstance(item, nodes.Block):
                self._note_statements(item)

    def _note_statements(self, block: nodes.Block) -> None:
        if isinstance(block, nodes.CodeBlock):
            bodies = block.find(nodes.Body)
            inside: list[nodes.Node] = [each for body in bodies for each in body.statements]
        else:
            inside = block.children()
        for node in inside:
            self.statements[node.start] = node
            if isinstance(node, nodes.Reaction) and node.right:
                self._ends_of_reactants.add(node.right[-1].end)
            elif isinstance(node, nodes.Declaration) and node.end == node.name.end:
                self._ends_of_lone_names.add(node.end)

    def between(self, earlier: Token | None, left: Token, right: Token, declares: bool) -> str:
        """`earlier` precedes `left`. `declares` is whether they are in a block of declarations."""
        if right.type == "REMARK":
            return "  "
        if right.start in self.statements:
            is_set_apart = left.type in ("LBRACE", "RBRACE") or left.end in self._ends_of_lone_names
            return " " if is_set_apart else "  "
        return "" if self._are_tight(earlier, left, right, declares) else " "

    def _are_tight(self, earlier: Token | None, left: Token, right: Token, declares: bool) -> bool:
        if left.type in _NO_SPACE_AFTER or right.type in _NO_SPACE_BEFORE:
            return True
        if (left.type, right.type) in _ARROWS:
            return True
        if left.type == "MINUS":
            return earlier is None or earlier.type not in _ENDS_OPERAND
        if right.type == "LPAR":
            return left.type in _TAKES_ARGUMENTS and left.end not in self._ends_of_reactants
        return declares and (left.type == "LESS" or right.type == "GREATER")
