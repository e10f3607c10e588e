"""A SOLVE that NEURON cannot carry out, and STATEs that it needs solved."""

from collections.abc import Iterator

from modlens_analyzer.analysis import Analysis
from modlens_analyzer.findings import Changes, Edit, Finding, Fix, Related, Severity
from modlens_analyzer.mechanism.model import IonRole, Kind, Mechanism, Symbol
from modlens_analyzer.mechanism.translation import (
    method_of,
    solves,
    variable_step_blocks,
)
from modlens_analyzer.neuron.methods import METHODS, METHODS_BY_BLOCK
from modlens_analyzer.rules._wording import block_title
from modlens_analyzer.rules.build._examples import density, point_process
from modlens_analyzer.rules.rule import Rule
from modlens_analyzer.syntax import nodes


def _scheme(method: str) -> str:
    solve = f"BREAKPOINT {{ SOLVE scheme METHOD {method} }}"
    scheme = "KINETIC scheme { ~ C <-> O (1, 1) }"
    return density("STATE { C O }", "INITIAL { C = 1 }", solve, scheme)


WRONG_SOLVE = Rule(
    "wrong-solve",
    Severity.ERROR,
    "A SOLVE names the wrong kind of block, has the wrong METHOD, or stands below its DERIVATIVE",
    "DERIVATIVE is solved by cnexp, derivimplicit, euler or runge, and KINETIC by sparse; a "
    "PROCEDURE, LINEAR or NONLINEAR block needs no METHOD. A SOLVE stands above the DERIVATIVE "
    "that it names, and NEURON 9 reads `cnexp` only once in a file.",
    wrong=_scheme("cnexp"),
    right=_scheme("sparse"),
)
WITHOUT_EQUATION = Rule(
    "state-without-equation",
    Severity.ERROR,
    "A STATE or a concentration has no solved equation, and NEURON needs one",
    "To prepare for variable time steps, NEURON needs a solved equation or reaction for "
    "each STATE that NET_RECEIVE assigns, and for each concentration that is written and a STATE. "
    "A written concentration that is not a STATE must be assigned in a solved block or a "
    "PROCEDURE. A variable with no equation belongs in ASSIGNED.",
    wrong=point_process("STATE { count }", "NET_RECEIVE (w) { count = count + 1 }"),
    right=point_process("ASSIGNED { count }", "NET_RECEIVE (w) { count = count + 1 }"),
)
RULES = (WRONG_SOLVE, WITHOUT_EQUATION)


def check(analysis: Analysis) -> Iterator[Finding]:
    mechanism = analysis.mechanism
    has_cnexp, has_one_block = False, len(mechanism.blocks("DERIVATIVE")) < 2
    for place, solve in solves(mechanism):
        if solve.method and solve.method.id == "cnexp" and has_cnexp and has_one_block:
            message = "NEURON 9 takes `METHOD cnexp` only once in a file"
            yield WRONG_SOLVE.finding(solve.method.span, message)
        has_cnexp |= method_of(solve) == "cnexp"
        yield from _check_solve(mechanism, place, solve)
    if mechanism.is_whole and (integrated := variable_step_blocks(mechanism)) is not None:
        yield from _check_states(mechanism, integrated)


def _check_solve(
    mechanism: Mechanism, place: nodes.CodeBlock, solve: nodes.Solve
) -> Iterator[Finding]:
    name, target = solve.target, mechanism.block_named(solve.target)
    is_in_doubt = any(each.id == name.id for each in mechanism.redeclared)
    if is_in_doubt or name not in mechanism.bindings or method_of(solve) not in (None, *METHODS):
        return
    if target is None or target.keyword not in METHODS_BY_BLOCK:
        message = f"`{name.id}` is not a DERIVATIVE, KINETIC, LINEAR, NONLINEAR or PROCEDURE"
        yield WRONG_SOLVE.finding(name.span, message)
        return
    related = [Related((target.name or target).span, "the block that is solved")]
    methods, order = METHODS_BY_BLOCK[target.keyword], mechanism.code_blocks.index
    if not methods.accepts(method_of(solve), steady_state=solve.steady_state):
        yield _wrong_method(solve, target, methods.safest, related)
    elif target is place and target.keyword == "DERIVATIVE":
        message = "A DERIVATIVE block cannot SOLVE itself: move this line to BREAKPOINT"
        yield WRONG_SOLVE.finding(solve.span, message)
    elif target.keyword == "KINETIC" and _is_repeated(mechanism, solve):
        yield WRONG_SOLVE.finding(solve.span, f"BREAKPOINT already SOLVEs `{name.id}`")
    elif target.arguments:
        message = f"`{name.id}` has arguments, and SOLVE passes none"
        yield WRONG_SOLVE.finding(name.span, message, related=related)
    elif target.keyword == "DERIVATIVE" and order(target) < order(place):
        message = f"This SOLVE must stand above DERIVATIVE {name.id}: move {place.keyword} up"
        yield WRONG_SOLVE.finding(solve.span, message, related=related)


def _is_repeated(mechanism: Mechanism, solve: nodes.Solve) -> bool:
    same = [
        each
        for block, each in solves(mechanism)
        if block.keyword == "BREAKPOINT" and each.target.id == solve.target.id
        if method_of(each) == "sparse" and not each.steady_state
    ]
    return solve in same[1:]


def _wrong_method(
    solve: nodes.Solve, target: nodes.CodeBlock, best: str | None, related: list[Related]
) -> Finding:
    clause = f"{'STEADYSTATE' if solve.steady_state else 'METHOD'} {best}" if best else ""
    tail = solve.target.span.after.through(solve.span)
    fix = Fix(f"Use {clause or 'no METHOD'}", Changes.RESULTS, (Edit(tail, f" {clause}".rstrip()),))
    given = f"cannot be solved by {method_of(solve)}" if solve.method else "needs a method"
    message = f"A {target.keyword} block {given}: use {clause or 'no METHOD'}"
    return WRONG_SOLVE.finding((solve.method or solve).span, message, fixes=[fix], related=related)


def _check_states(mechanism: Mechanism, integrated: list[nodes.CodeBlock]) -> Iterator[Finding]:
    if any(block.keyword == "PROCEDURE" for block in integrated):
        integrated = []
    homes = {
        mechanism.bindings.get(variable.name): block
        for block in mechanism.blocks("DERIVATIVE", "KINETIC")
        for variable in (
            *(each.target for each in block.find(nodes.Assignment) if each.target.primes),
            *(each.variable for each in block.find(nodes.Reactant)),
        )
    }
    in_time = (
        solve
        for place, solve in solves(mechanism)
        if method_of(solve) == "cnexp" or not (solve.steady_state or place.keyword == "INITIAL")
    )
    targets = {mechanism.block_named(solve.target) for solve in in_time}
    if None in targets or len(mechanism.blocks("DERIVATIVE")) > 1:  # these have errors of their own
        targets.update(homes.values())
    solved = {symbol for symbol, block in homes.items() if block in targets}
    for block in mechanism.blocks("NET_RECEIVE"):
        for variable in _assigned_variables(block):
            symbol = mechanism.bindings.get(variable.name)
            if symbol and symbol.kind is Kind.STATE and symbol not in solved:
                solved.add(symbol)
                yield _no_equation(symbol, variable.name, "NET_RECEIVE assigns", homes.get(symbol))
    for ion in mechanism.ions.values() if integrated else ():
        for symbol in filter(None, map(ion.writes.get, (IonRole.INSIDE, IonRole.OUTSIDE))):
            if symbol.definition and symbol not in solved:
                if symbol.kind is Kind.STATE:
                    yield _no_equation(
                        symbol, symbol.definition, "USEION writes", homes.get(symbol)
                    )
                else:
                    yield from _check_concentration(mechanism, symbol, symbol.definition)


def _assigned_variables(block: nodes.CodeBlock) -> Iterator[nodes.Variable]:
    yield from (assignment.target for assignment in block.find(nodes.Assignment))
    for call in block.find(nodes.Call):
        if call.name.id == "state_discontinuity":
            yield from (each for each in call.arguments[:1] if isinstance(each, nodes.Variable))


def _no_equation(
    state: Symbol, place: nodes.Name, use: str, home: nodes.CodeBlock | None
) -> Finding:
    problem = (
        f"so BREAKPOINT must SOLVE {block_title(home)}"
        if home
        else "which has no equation: declare it in ASSIGNED"
    )
    message = f"{use} the STATE `{state.name}`, {problem}"
    return WITHOUT_EQUATION.finding(place.span, message)


def _check_concentration(
    mechanism: Mechanism, symbol: Symbol, declared: nodes.Name
) -> Iterator[Finding]:
    if not any(
        variable.name.id == symbol.name
        for block in mechanism.code_blocks
        if block.name or block.keyword in ("NET_RECEIVE", "BEFORE", "AFTER")
        for variable in _assigned_variables(block)
    ):
        message = (
            f"USEION writes `{symbol.name}`: make it a STATE, or assign it in the solved block"
        )
        yield WITHOUT_EQUATION.finding(declared.span, message)
