"""Run the rules on a file. `analyse` is where every command and key press begins."""

from dataclasses import replace
from functools import cached_property, lru_cache

from modlens_analyzer.analysis import Analysis
from modlens_analyzer.findings import Finding
from modlens_analyzer.mechanism.load import Reader, load_mechanism
from modlens_analyzer.rules.build import not_nmodl, second_derivative_block
from modlens_analyzer.rules.registry import RuleModule, all_rules, rule_modules
from modlens_analyzer.settings import Settings
from modlens_analyzer.silencing import Silencer
from modlens_analyzer.syntax.foreign import document_format
from modlens_analyzer.syntax.parser import ParseCache
from modlens_analyzer.syntax.reading import read_source
from modlens_analyzer.syntax.source import Source


class CheckedAnalysis(Analysis):
    """An `Analysis`, which is what rules are given, together with what they find in it."""

    @cached_property
    def findings(self) -> list[Finding]:
        """What the enabled rules find and no comment silences: the file's, then its INCLUDEs'."""
        settings, silencer = self.settings, Silencer(self.mechanism)
        codes, modules = _enabled(settings.select, settings.ignore)
        if document_format(self.source):
            modules = [each for each in modules if not_nmodl.RULE in each.RULES]
        found = []
        for module in modules:
            for finding in module.check(self):
                if finding.code in codes and not silencer.silences(finding):
                    severity = settings.severity_of(finding.code)
                    found.append(replace(finding, severity=severity) if severity else finding)
        if second_derivative_block.fixes_may_exhaust_memory(self.mechanism):
            kept = second_derivative_block.RULE.code
            found = [each if each.code == kept else replace(each, fixes=()) for each in found]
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
) -> CheckedAnalysis:
    """`read` gives INCLUDEd files. With a `cache`, the analysis last made with it is void."""
    return CheckedAnalysis(load_mechanism(source, read=read, cache=cache), settings or Settings())
