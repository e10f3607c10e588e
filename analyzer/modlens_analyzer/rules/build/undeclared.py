"""A name that nothing declares, or that is declared too late."""

from collections import defaultdict
from collections.abc import Iterator

from modlens_analyzer.analysis import Analysis
from modlens_analyzer.findings import Changes, Edit, Finding, Fix, Related, Severity
from modlens_analyzer.mechanism.model import Kind, Mechanism, Symbol
from modlens_analyzer.mechanism.translation import is_thread_safe
from modlens_analyzer.neuron.functions import NMODL_FUNCTIONS
from modlens_analyzer.neuron.variables import NEURON_VARIABLES
from modlens_analyzer.rules import _edits
from modlens_analyzer.rules.build._examples import density
from modlens_analyzer.rules.rule import Rule
from modlens_analyzer.spelling import closest
from modlens_analyzer.syntax import nodes

UNDECLARED = Rule(
    "undeclared-name",
    Severity.ERROR,
    "A variable or function is used but not declared",
    "Every variable needs a line in PARAMETER, ASSIGNED, STATE or CONSTANT, or a LOCAL. Listing it "
    "in the NEURON block does not declare it. NEURON's translator lets most such names through, "
    "and the C++ compiler then fails in a file that you never wrote.",
    wrong=density("PARAMETER { gbar = 1 }", "ASSIGNED { g }", "INITIAL { g = gbarr }"),
    right=density("PARAMETER { gbar = 1 }", "ASSIGNED { g }", "INITIAL { g = gbar }"),
)
DECLARED_LATE = Rule(
    "declared-too-late",
    Severity.ERROR,
    "An array, DEFINE or STATE that is used above its declaration",
    "NEURON reads a file once, from the top. It must know a DEFINE, an array, the STATE of a "
    "differential equation and each variable of a reaction before it meets them in use.",
    wrong=density("INITIAL { a[0] = 1 }", "ASSIGNED { a[2] }"),
    right=density("ASSIGNED { a[2] }", "INITIAL { a[0] = 1 }"),
)
RULES = (UNDECLARED, DECLARED_LATE)

_ADVICE = {
    "PI": "define it in UNITS as `PI = (pi) (1)`",
    "FARADAY": "define it in UNITS as `FARADAY = (faraday) (coulomb)`",
    "flag": "it exists only inside NET_RECEIVE",
    "max": "NMODL has no max, so compare with `if`",
    "min": "NMODL has no min, so compare with `if`",
}
_SYNONYMS = {"ln": "log", "power": "pow", "mod": "fmod", "celcius": "celsius", "V": "v"}
_MOST_GUESSES = 50
_CURRENT_LISTS = {"NONSPECIFIC_CURRENT", "ELECTRODE_CURRENT"}


def check(analysis: Analysis) -> Iterator[Finding]:
    mechanism = analysis.mechanism
    yield from _unknown_names(mechanism)
    if mechanism.is_whole:
        for symbol in mechanism.symbols.values():
            if (symbol.listed or symbol.ion) and (finding := _only_listed(mechanism, symbol)):
                yield finding
        yield from _missing_v(mechanism)
        yield from _late_declarations(mechanism)
    for block in mechanism.code_blocks if mechanism.symbols.keys() & {"f_flux", "b_flux"} else ():
        if block.keyword != "KINETIC":
            for name in block.find(nodes.Name):
                bound = mechanism.bindings.get(name)
                if name.id in ("f_flux", "b_flux") and bound and bound.kind is Kind.IMPLICIT:
                    yield UNDECLARED.finding(name.span, f"`{name.id}` exists only inside KINETIC")


def _unknown_names(mechanism: Mechanism) -> Iterator[Finding]:
    if not mechanism.undeclared:
        return
    # NEURON passes over what a COMPARTMENT lists.
    passed_over = {name for each in mechanism.find(nodes.Compartment) for name in each.names}
    for each in mechanism.find(nodes.Compartment):  # and the volume, if it lists no STATE
        listed = filter(None, map(mechanism.bindings.get, each.names))
        if not any(symbol.kind is Kind.STATE for symbol in listed):
            passed_over.update(name for name in each.volume.walk() if isinstance(name, nodes.Name))
    callees = {call.name for call in mechanism.find(nodes.Call)}
    callees |= {solve.target for solve in mechanism.find(nodes.Solve)}
    by_word: dict[str, list[nodes.Name]] = defaultdict(list)
    for name in mechanism.undeclared:
        if name not in passed_over:
            by_word[name.id].append(name)
    for count, (word, (first, *others)) in enumerate(by_word.items()):
        is_call = first in callees
        message = (
            f"There is no block or function `{word}`" if is_call else f"`{word}` is not declared"
        )
        fixes = []
        if word in _ADVICE:
            message += f": {_ADVICE[word]}"
        elif (later := mechanism.symbols.get(word)) and later.definition:
            message += f" until line {later.definition.span.line}: move that LOCAL up"
        elif count < _MOST_GUESSES and (meant := _guess(mechanism, first, is_call)):
            message += f": did you mean `{meant}`?"
            edits = tuple(Edit(each.span, meant) for each in (first, *others))
            fixes.append(Fix(f"Write `{meant}`", Changes.RESULTS, edits))
        is_variable = not is_call and word not in _ADVICE and word not in mechanism.symbols
        if is_variable and count < _MOST_GUESSES and (fixes or _is_set(mechanism, first)):
            fixes += _declaring(mechanism, word)
        related = [Related(each.span, "used here too") for each in others]
        yield UNDECLARED.finding(first.span, message, fixes=fixes, related=related)


def _guess(mechanism: Mechanism, name: nodes.Name, is_call: bool) -> str | None:
    symbols = mechanism.symbols.values()
    if is_call:
        known = {each.name for each in symbols if each.kind is Kind.BLOCK} | set(NMODL_FUNCTIONS)
    else:
        known = {
            each.name for each in symbols if each.kind not in (Kind.BLOCK, Kind.BUILTIN_FUNCTION)
        }
        known |= set(NEURON_VARIABLES)
        for block, own in mechanism.block_symbols.items():
            if block.span.contains(name.span):
                known |= {each.name for each in own}
    synonym = _SYNONYMS.get(name.id)
    return synonym if synonym in known else closest(name.id, known)


def _is_set(mechanism: Mechanism, name: nodes.Name) -> bool:
    return any(each.target.name.id == name.id for each in mechanism.find(nodes.Assignment))


def _declaring(mechanism: Mechanism, word: str) -> list[Fix]:
    title = f"Declare `{word}` in ASSIGNED"
    for block in mechanism.find(nodes.DeclarationBlock):
        if block.keyword == "ASSIGNED" and block.entries and block.source is mechanism.source:
            return [Fix(title, Changes.RESULTS, (_edits.insert_after(block.entries[-1], word),))]
    blocks = [block for block in mechanism.code_blocks if block.source is mechanism.source]
    edits = [_edits.insert_block_before(block, f"ASSIGNED {{ {word} }}") for block in blocks[:1]]
    return [Fix(title, Changes.RESULTS, (edit,)) for edit in edits]


def _only_listed(mechanism: Mechanism, symbol: Symbol) -> Finding | None:
    """A name that the NEURON block mentions, and that NEURON needs declared too."""
    if symbol.kind in (Kind.CONSTANT, Kind.UNIT_CONSTANT) and "GLOBAL" in symbol.listed:
        message = f"`{symbol.name}` is a constant, so it cannot be GLOBAL: make it a PARAMETER"
        return UNDECLARED.finding(symbol.mentions[1].span, message)
    if symbol.kind not in (Kind.LISTED, Kind.IMPLICIT) or symbol.start_of or symbol.name == "v":
        return None
    keyword = min(
        symbol.listed & {"GLOBAL", "POINTER", "BBCOREPOINTER", *_CURRENT_LISTS}, default=""
    )
    place = symbol.mentions[:1]
    if keyword == "GLOBAL" and mechanism.threadsafe and _is_set(mechanism, place[0]):
        return None  # NEURON gives each thread a copy, declared or not
    if not keyword and mechanism.may_declare_unseen(symbol.name) and not symbol.ion:
        return None
    if symbol.ion:
        keyword = "USEION"
    elif not keyword and symbol.kind is Kind.LISTED and "EXTERNAL" not in symbol.listed:
        listings = {name for each in mechanism.find(nodes.NameList) for name in each.names}
        keyword, place = "RANGE", [name for name in symbol.mentions if name not in listings]
    if not keyword or not place:
        return None
    message = f"`{symbol.name}` is listed in {keyword}, and must also be declared, as in ASSIGNED"
    return UNDECLARED.finding(place[0].span, message, fixes=_declaring(mechanism, symbol.name))


def _missing_v(mechanism: Mechanism) -> Iterator[Finding]:
    symbol = mechanism.symbols.get("v")
    if (symbol and symbol.kind is not Kind.IMPLICIT) or is_thread_safe(mechanism):
        return
    independent = [each for each in mechanism.find(nodes.Name) if each.id == "v"]
    if places := (symbol.mentions if symbol else []) or independent:
        message = "`v` must be declared in ASSIGNED, since this mechanism is not thread safe"
        yield UNDECLARED.finding(
            places[0].span, message, fixes=_declaring(mechanism, "v (millivolt)")
        )


def _late_declarations(mechanism: Mechanism) -> Iterator[Finding]:
    order = {item.anchor: index for index, item in enumerate(mechanism.items)}
    # Where a declaration has a name for a number, the name is not bound until its DEFINE.
    unbound = defaultdict(list)
    for block in mechanism.find(nodes.DeclarationBlock):
        for variable in block.find(nodes.Variable):
            unbound[variable.name.id].append(variable.name)
    derived = {each.target.name for each in mechanism.find(nodes.Assignment) if each.target.primes}
    reacting = {each.variable.name for each in mechanism.find(nodes.Reactant)}
    for symbol in mechanism.symbols.values():
        if symbol.kind is Kind.DEFINE:
            uses = [*symbol.mentions, *unbound[symbol.name]]
        elif symbol.size is not None:
            uses = symbol.mentions
        elif symbol.kind is Kind.STATE:
            uses = [name for name in symbol.mentions if name in derived or name in reacting]
        elif reacting and symbol.kind in (Kind.ASSIGNED, Kind.PARAMETER, Kind.CONSTANT):
            uses = [name for name in symbol.mentions if name in reacting]
        else:
            continue
        declared = symbol.definition
        early = (name for name in uses if declared and order[name.anchor] < order[declared.anchor])
        if declared and (
            use := next((name for name in early if _is_variable(mechanism, name)), None)
        ):
            yield DECLARED_LATE.finding(
                use.span,
                f"`{symbol.name}` is used above its declaration: move the declaration up",
                related=[Related(declared.span, "declared here")],
            )


def _is_variable(mechanism: Mechanism, name: nodes.Name) -> bool:
    """Whether it stands in an expression, not in a list such as RANGE's or COMPARTMENT's."""
    block = next(item for item in mechanism.items if item.anchor is name.anchor)
    return isinstance(block, nodes.Block) and any(
        variable.name is name for variable in block.find(nodes.Variable)
    )
