"""TABLE and FUNCTION_TABLE in forms that NEURON cannot build."""

from collections.abc import Iterator

from modlens_analyzer.analysis import Analysis
from modlens_analyzer.findings import Finding, Severity
from modlens_analyzer.mechanism.model import Kind, Mechanism
from modlens_analyzer.rules.build._examples import density
from modlens_analyzer.rules.rule import Rule
from modlens_analyzer.syntax import nodes

WRONG_TABLE = Rule(
    "wrong-table",
    Severity.ERROR,
    "A TABLE that NEURON cannot build",
    "A block with a TABLE has one argument and one TABLE. A PROCEDURE lists the variables to "
    "tabulate, each in one TABLE only; a FUNCTION lists none. The table is made outside the "
    "block, so the TABLE line cannot use the argument or LOCALs.",
    wrong=density("ASSIGNED { a }", "PROCEDURE p(u) { TABLE FROM 0 TO 1 WITH 10  a = u }"),
    right=density("ASSIGNED { a }", "PROCEDURE p(u) { TABLE a FROM 0 TO 1 WITH 10  a = u }"),
)
RULES = (WRONG_TABLE,)


def check(analysis: Analysis) -> Iterator[Finding]:
    mechanism = analysis.mechanism
    tabulated: set[str] = set()
    for block in mechanism.blocks("FUNCTION", "PROCEDURE"):
        tables = block.find(nodes.Table)
        for table in tables[1:]:
            yield WRONG_TABLE.finding(table.span, f"A {block.keyword} can have only one TABLE")
        for table in tables[:1]:
            if problem := _wrong_shape(block, table):
                yield WRONG_TABLE.finding(table.span, problem)
            else:
                yield from _check_names(mechanism, table, tabulated)
    for block in mechanism.blocks("FUNCTION_TABLE"):
        if not block.arguments:
            yield WRONG_TABLE.finding(block.span, "A FUNCTION_TABLE needs at least one argument")


def _wrong_shape(block: nodes.CodeBlock, table: nodes.Table) -> str | None:
    if len(block.arguments) != 1:
        return f"A {block.keyword} with a TABLE must have exactly one argument"
    if block.keyword == "FUNCTION" and table.names:
        return "In a FUNCTION, TABLE lists no names: it tabulates the result"
    if block.keyword == "PROCEDURE" and not table.names:
        return "In a PROCEDURE, TABLE must list the variables to tabulate"
    return None


def _check_names(
    mechanism: Mechanism, table: nodes.Table, tabulated: set[str]
) -> Iterator[Finding]:
    depended: set[str] = set()
    for name in (node for node in table.walk() if isinstance(node, nodes.Name)):
        symbol = mechanism.bindings.get(name)
        seen = tabulated if name in table.names else depended if name in table.depends else set()
        if symbol and symbol.is_local:
            yield WRONG_TABLE.finding(name.span, f"TABLE cannot use the local `{name.id}`")
        elif symbol and symbol.kind is Kind.BLOCK and name in (*table.names, *table.depends):
            yield WRONG_TABLE.finding(
                name.span, f"TABLE lists variables, and `{name.id}` is not one"
            )
        elif name.id in seen:
            where = "a TABLE" if seen is tabulated else "DEPEND"
            yield WRONG_TABLE.finding(name.span, f"`{name.id}` is already in {where}")
        elif symbol and symbol.size is not None and seen is depended:
            yield WRONG_TABLE.finding(name.span, f"DEPEND cannot list the array `{name.id}`")
        seen.add(name.id)
