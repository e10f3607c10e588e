"""All that is known of one version of one file. Each part is worked out when first asked for."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING

from modlens_analyzer.findings import Finding
from modlens_analyzer.mechanism.load import Reader, load_mechanism
from modlens_analyzer.mechanism.model import Mechanism
from modlens_analyzer.rules.registry import RuleModule, all_rules, rule_modules
from modlens_analyzer.settings import Settings
from modlens_analyzer.silencing import Silencer
from modlens_analyzer.syntax.parser import ParseCache
from modlens_analyzer.syntax.reading import read_source
from modlens_analyzer.syntax.source import Source

if TYPE_CHECKING:
    from modlens_analyzer.mechanism.flow import Flow
    from modlens_analyzer.units.checker import UnitReport


@dataclass(eq=False)
class Analysis:
    mechanism: Mechanism
    settings: Settings = field(default_factory=Settings)

    @property
    def source(self) -> Source:
        return self.mechanism.source

    @cached_property
    def flow(self) -> Flow:
        from modlens_analyzer.mechanism.flow import analyse_flow
        from modlens_analyzer.units.constants import known_constant_values

        return analyse_flow(self.mechanism, known_constant_values)

    @cached_property
    def units(self) -> UnitReport:
        from modlens_analyzer.units.checker import check_units

        return check_units(self.mechanism)

    @cached_property
    def findings(self) -> list[Finding]:
        """What the enabled rules find and no comment silences: the file's, then its INCLUDEs'."""
        settings, silencer = self.settings, Silencer(self.mechanism)
        codes, modules = _enabled(settings.select, settings.ignore)
        found = []
        for module in modules:
            for finding in module.check(self):
                if finding.code in codes and not silencer.silences(finding):
                    severity = settings.severity_of(finding.code)
                    found.append(replace(finding, severity=severity) if severity else finding)
        order = {tree.source: index for index, tree in enumerate(self.mechanism.trees)}
        return sorted(found, key=lambda each: (order[each.span.source], each.span.start, each.code))


@lru_cache(maxsize=16)
def _enabled(
    select: tuple[str, ...], ignore: tuple[str, ...]
) -> tuple[frozenset[str], list[RuleModule]]:
    codes = frozenset(filter(Settings(select, ignore).enables, all_rules()))
    return codes, [each for each in rule_modules() if any(r.code in codes for r in each.RULES)]


def analyse(
    source: Source,
    settings: Settings | None = None,
    *,
    read: Reader = read_source,
    cache: ParseCache | None = None,
) -> Analysis:
    """`read` gives INCLUDEd files. With a `cache`, the analysis last made with it is void."""
    return Analysis(load_mechanism(source, read=read, cache=cache), settings or Settings())
