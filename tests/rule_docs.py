"""Write docs/rules.md from the registered rules."""

from modlens_analyzer.rules.registry import rule_modules
from tests.support import ROOT

PAGE = ROOT / "docs" / "rules.md"

_GROUPS = {
    "build": "Files that do not build",
    "solving": "Equations that are not solved as meant",
    "data_flow": "Values that do not arrive",
    "physiology": "Equations that do what no mechanism does",
    "units": "Units",
    "tidy": "Tidiness",
}
_INTRODUCTION = """\
# Rules

This page is made from the rules themselves by `python -m tests.rule_docs`; do not edit it.
`modlens rule CODE` shows the same text. [Settings](settings.md) says how to silence a rule or
change its severity, and [validation](validation.md#warnings) how often each warning is right.

| severity | meaning |
|---|---|
| error | NEURON 9 cannot build the file |
| warning | in ordinary use, results differ from what the author most likely meant |
| information | a unit or a stated value is missing or wrong, but the arithmetic is likely right |
| hint | it shows only under CVODE, threads or an unusual script, or is too small; tidiness |

The tables give each rule's highest usual severity. Where it can, a rule works out the effect of
each finding from the file's defaults, and its text says when it then gives a lower one."""


def page():
    groups = {group: [] for group in _GROUPS}
    for module in rule_modules():
        groups[module.__name__.split(".")[2]] += module.RULES
    for rules in groups.values():
        rules[:] = sorted(set(rules), key=lambda rule: rule.code)
    tables = [_table(_GROUPS[group], rules) for group, rules in groups.items()]
    every_rule = sorted((rule for rules in groups.values() for rule in rules), key=lambda r: r.code)
    parts = [_INTRODUCTION, *tables, "## Every rule", *map(_section, every_rule)]
    return "\n\n".join(parts) + "\n"


def _table(title, rules):
    rows = (f"| [{rule.code}](#{rule.code}) | {rule.severity} | {rule.summary} |" for rule in rules)
    return "\n".join([f"## {title}", "", "| code | severity | finds |", "|---|---|---|", *rows])


def _section(rule):
    return f"### {rule.code}\n\n{rule.markdown}"


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8", newline="\n")
