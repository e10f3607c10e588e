"""Find the rules: each public module of a group has `RULES` and `check(analysis)`."""

import pkgutil
from collections.abc import Iterable
from functools import cache
from importlib import import_module
from typing import Protocol, cast

from modlens_analyzer import rules
from modlens_analyzer.analysis import Analysis
from modlens_analyzer.findings import Finding
from modlens_analyzer.rules.rule import Rule


class RuleModule(Protocol):
    RULES: tuple[Rule, ...]

    def check(self, analysis: Analysis) -> Iterable[Finding]: ...


@cache
def rule_modules() -> tuple[RuleModule, ...]:
    found = pkgutil.walk_packages(rules.__path__, f"{rules.__name__}.")
    names = [each.name for each in found if not each.ispkg and "._" not in each.name]
    modules = (import_module(name) for name in names if name.count(".") > 2)
    return tuple(cast(RuleModule, module) for module in modules)


@cache
def all_rules() -> dict[str, Rule]:
    """Every rule by its code, in alphabetical order."""
    by_code = {rule.code: rule for module in rule_modules() for rule in module.RULES}
    return dict(sorted(by_code.items()))
