"""KINETIC schemes that NEURON cannot build."""

from collections.abc import Iterator

from modlens_analyzer.analysis import Analysis
from modlens_analyzer.findings import Finding, Severity
from modlens_analyzer.mechanism.model import IonRole, Kind, Mechanism
from modlens_analyzer.mechanism.translation import method_of, solves
from modlens_analyzer.rules.build._examples import density
from modlens_analyzer.rules.rule import Rule
from modlens_analyzer.syntax import nodes

_START = ("STATE { a b }", "INITIAL { a = 0  b = 0 }", "BREAKPOINT { SOLVE scheme METHOD sparse }")
WRONG_SCHEME = Rule(
    "wrong-scheme",
    Severity.ERROR,
    "A KINETIC block that NEURON cannot build",
    "A KINETIC block needs at least one reaction. A flux, written `<<`, goes into one STATE. "
    "CONSERVE sums STATEs and replaces the equation of the last one, so that STATE cannot have a "
    "flux or be an array's element. A STATE in LONGITUDINAL_DIFFUSION needs a COMPARTMENT above, "
    "and its fluxes may mention an ion current only once.",
    wrong=density(*_START, "KINETIC scheme { ~ a + b << (1) }"),
    right=density(*_START, "KINETIC scheme { ~ a << (1)  ~ b << (1) }"),
)
RULES = (WRONG_SCHEME,)


def check(analysis: Analysis) -> Iterator[Finding]:
    mechanism = analysis.mechanism
    if not mechanism.is_whole:
        return
    for block in mechanism.blocks("KINETIC"):
        names = [each.variable.name for each in block.find(nodes.Reactant)]
        if block.name and all(_is_not_state(mechanism, name) for name in names):
            message = "A KINETIC block needs a `~` reaction with a STATE in it"
            yield WRONG_SCHEME.finding(block.name.span, message)
            continue
        for reactant in block.find(nodes.Reactant):
            symbol = mechanism.bindings.get(reactant.variable.name)
            if symbol and (symbol.is_local or symbol.kind is Kind.FILE_LOCAL):
                message = f"The LOCAL `{symbol.name}` cannot react: multiply the rate by it"
                yield WRONG_SCHEME.finding(reactant.span, message)
            count = reactant.coefficient
            known = (
                mechanism.bindings.get(count.name) if isinstance(count, nodes.Variable) else None
            )
            if count and known and known.kind is not Kind.DEFINE:
                message = "Only a whole number can stand before a reactant: is a `+` missing?"
                yield WRONG_SCHEME.finding(count.span, message)
        yield from _check_fluxes_and_sums(mechanism, block)
        yield from _check_diffusion(mechanism, block)
    yield from _check_diffusing_currents(mechanism)


def _is_not_state(mechanism: Mechanism, name: nodes.Name) -> bool:
    symbol = mechanism.bindings.get(name)
    return symbol is not None and symbol.kind is not Kind.STATE


def _check_fluxes_and_sums(mechanism: Mechanism, block: nodes.CodeBlock) -> Iterator[Finding]:
    methods = {
        method_of(solve)
        for _, solve in solves(mechanism)
        if mechanism.block_named(solve.target) is block
    }
    replaced: set[str] = set()
    for conserve in reversed(block.find(nodes.Conserve)):
        variables = [term.variable for term in reversed(conserve.terms)]
        others = [each.name for each in variables if _is_not_state(mechanism, each.name)]
        if others and "sparse" in methods:
            yield WRONG_SCHEME.finding(
                others[0].span, f"CONSERVE sums STATEs, not `{others[0].id}`"
            )
        free = [
            each.name.id for each in variables if not each.index and each.name.id not in replaced
        ]
        if not free:
            message = "CONSERVE needs a STATE that is no array's element and in no other CONSERVE"
            yield WRONG_SCHEME.finding(conserve.span, message)
        replaced.update(free[:1])
    for reaction in (each for each in block.find(nodes.Reaction) if each.arrow == "<<"):
        fed, *more = reaction.left
        name = fed.variable.name
        if more or mechanism.constant(fed.coefficient) not in (None, 1):
            yield WRONG_SCHEME.finding(
                reaction.span, "`<<` needs one STATE on its left, with no number"
            )
        elif methods and _is_not_state(mechanism, name):
            yield WRONG_SCHEME.finding(name.span, f"`<<` needs a STATE, and `{name.id}` is not one")
        elif "sparse" in methods and name.id in replaced:
            message = f"CONSERVE replaces the equation of `{name.id}`, so it cannot have a `<<`"
            yield WRONG_SCHEME.finding(name.span, message)


def _check_diffusion(mechanism: Mechanism, block: nodes.CodeBlock) -> Iterator[Finding]:
    for diffusion in block.find(nodes.LongitudinalDiffusion):
        above = (each for each in block.find(nodes.Compartment) if each.start < diffusion.start)
        placed = {name.id for compartment in above for name in compartment.names}
        for name in diffusion.names:
            if _is_not_state(mechanism, name):
                yield WRONG_SCHEME.finding(name.span, f"`{name.id}` must be a STATE to diffuse")
            elif name.id not in placed and name in mechanism.bindings:
                message = f"`{name.id}` needs a COMPARTMENT above its LONGITUDINAL_DIFFUSION"
                yield WRONG_SCHEME.finding(name.span, message)


def _check_diffusing_currents(mechanism: Mechanism) -> Iterator[Finding]:
    """nocmodl differentiates the flux into a diffusing STATE by the one current in it."""
    diffusing: set[str] = set()
    fed: set[str] = set()
    currents = {ion.reads.get(IonRole.CURRENT) for ion in mechanism.ions.values()} - {None}
    for block in mechanism.blocks("KINETIC") if mechanism.find(nodes.LongitudinalDiffusion) else ():
        statements = [*block.find(nodes.LongitudinalDiffusion), *block.find(nodes.Reaction)]
        for statement in sorted(statements, key=lambda each: each.start):
            if isinstance(statement, nodes.LongitudinalDiffusion):
                diffusing.update(name.id for name in statement.names)
            elif isinstance(statement, nodes.Reaction) and statement.arrow == "<<":
                state = statement.left[0].variable.name.id
                for name in statement.forward.walk() if state in diffusing else ():
                    if isinstance(name, nodes.Name) and mechanism.bindings.get(name) in currents:
                        if state in fed:
                            message = (
                                f"`{state}` diffuses, so its fluxes can mention an ion current "
                                "only once: add up the currents in a variable first"
                            )
                            yield WRONG_SCHEME.finding(name.span, message)
                        fed.add(state)
