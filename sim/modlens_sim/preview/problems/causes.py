"""Link a problem of a run to the checker's finding that explains it."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace

from modlens_analyzer.findings import Finding, Severity
from modlens_analyzer.mechanism.flow import Flow, StatementSite, outline
from modlens_analyzer.mechanism.model import Symbol
from modlens_analyzer.settings import Settings
from modlens_analyzer.syntax.source import Span
from modlens_sim.preview.outcome import LikelyCause, Problem, ProblemKind
from modlens_sim.preview.setup.subject import Part

_WRONG_VALUE = (
    *("never-assigned", "local-read-before-set", "local-hides-variable", "table-omits-output"),
    *("function-without-result", "initial-reads-stale"),
)
_UNSTABLE = ("gate-runs-away", "synapse-runs-away", "negative-rate", "explicit-method")
_TOO_LARGE = ("implausible-magnitude", "unit-missing-factor", "unit-wrong-factor")
#: The codes that can explain each kind of problem, the most telling first.
EXPLAINING: dict[ProblemKind, tuple[str, ...]] = {
    "blow-up": (
        *("rate-zero-over-zero", "divides-by-zero", "cnexp-zero-rate", *_UNSTABLE),
        *("negative-conductance", "influx-empties-pool", "celsius-as-kelvin", *_WRONG_VALUE),
    ),
    "exp": ("steep-exponential", "divides-by-zero", "celsius-as-kelvin", *_TOO_LARGE),
    "gate": (
        *("gate-out-of-range", *_UNSTABLE, "wrong-gate-variable", "time-constant-inverted"),
        *("start-not-steady", "reaction-rate-sum", "cnexp-coupled", "cnexp-nonlinear"),
    ),
    "concentration": (
        *("influx-empties-pool", "pool-leaves-rest", *_UNSTABLE, "cnexp-nonlinear"),
        *("cnexp-hidden-state", "cnexp-coupled", *_TOO_LARGE),
    ),
    "voltage": ("negative-conductance", "noise-in-breakpoint", *_UNSTABLE, *_TOO_LARGE),
    "current": (*_UNSTABLE, "gate-out-of-range", *_TOO_LARGE),
}
#: A run names the very line where these strike, so one on another line is not the cause.
_ON_ITS_LINE = ("rate-zero-over-zero",)


def explained(problem: Problem, parts: Sequence[Part]) -> Problem:
    """With the first such finding in the code that its value is computed from."""
    span = problem.span
    for part in parts if span else ():
        if span and any(tree.source is span.source for tree in part.mechanism.trees):
            finding = _finding(part, span, EXPLAINING[problem.kind])
            return replace(problem, cause=LikelyCause.of(finding)) if finding else problem
    return problem


def _finding(part: Part, span: Span, codes: tuple[str, ...]) -> Finding | None:
    from modlens_analyzer.checking import CheckedAnalysis  # loads every rule

    analysis = CheckedAnalysis(part.mechanism, Settings(select=codes))
    upstream = _upstream(analysis.flow, span)

    def explains(finding: Finding) -> bool:
        if finding.code in _ON_ITS_LINE:
            return _meets(finding.span, [span])
        places = (finding.span, *(each.span for each in finding.related))
        return finding.severity is not Severity.INFORMATION and any(
            _meets(each, upstream) for each in places
        )

    found = (each for each in analysis.findings if each.code in codes and explains(each))
    return min(
        found, key=lambda f: (f.severity is Severity.HINT, codes.index(f.code)), default=None
    )


def _meets(span: Span, others: Iterable[Span]) -> bool:
    return any(each.contains(span) or span.contains(each) for each in others)


def _upstream(flow: Flow, span: Span) -> list[Span]:
    """The statement at the span, all that it is computed from, and their declarations."""
    mechanism = flow.mechanism
    sites = [site for block in mechanism.code_blocks for site in outline(block).sites.values()]
    around = [site for site in sites if _meets(site.statement.span, [span])]
    found: dict[StatementSite, None] = dict.fromkeys(around[-1:])
    pending, symbols = list(found), set[Symbol]()
    for site in pending:  # which grows
        names = [each.name for each in outline(site.block).accesses if each.site is site]
        for symbol in {mechanism.bindings.get(name) for name in names} - symbols:
            if symbol is None:
                continue
            symbols.add(symbol)
            accesses = (*flow.writes.get(symbol, ()), *flow.advances.get(symbol, ()))
            sources = [each.site for each in accesses]
            if symbol.block and symbol.block.name and symbol.name == symbol.block.name.id:
                sources += outline(symbol.block).sites.values()
            pending += (each for each in sources if each not in found)
            found.update(dict.fromkeys(sources))
    blocks = {site.block for site in found}
    return [
        *(site.statement.span for site in found),
        *(each.definition.span for each in symbols if each.definition),
        *(each.statement.span for each in flow.solved if each.block in blocks),
    ]
