"""Small files with the expected finding marked on its line.

In variants/*.txt, `=== name` begins a file. A comment `!! code` marks an error, `! code` a warning
and `~ code` a hint. Apart from units, any other error or warning fails the test.
"""

import re
from dataclasses import dataclass
from pathlib import Path

from modlens_analyzer.checking import analyse
from modlens_analyzer.rules.registry import rule_modules
from modlens_analyzer.settings import Settings
from modlens_analyzer.syntax.source import Source

_SEVERITIES = {"!!": "error", "!": "warning", "~": "hint"}
_MARK = re.compile(r"(?::|//) (!!|!|~) ([a-z-]+)$")
_UNITS = tuple(
    rule.code for module in rule_modules() if ".units." in module.__name__ for rule in module.RULES
)
_LEFT_OUT = (*_UNITS, "name-breaks-hoc-library")  # most of these files are named `a`


@dataclass(frozen=True)
class Variant:
    name: str
    text: str

    @property
    def expected(self):
        lines = enumerate(self.text.splitlines(), start=1)
        marks = ((number, _MARK.search(line)) for number, line in lines)
        return sorted((number, mark[2], _SEVERITIES[mark[1]]) for number, mark in marks if mark)


def _variants():
    for path in sorted((Path(__file__).parent / "variants").glob("*.txt")):
        for piece in path.read_text(encoding="utf-8").split("=== ")[1:]:
            name, text = piece.split("\n", 1)
            yield Variant(f"{path.stem}: {name}", text)


VARIANTS = list(_variants())


def findings_but_units(text, path=None, cache=None):
    return analyse(Source(text, path), Settings(ignore=_LEFT_OUT), cache=cache).findings


def summary(findings, hints=()):
    """Each error and warning, and the hints with these codes."""
    return sorted(
        (each.span.line, each.code, str(each.severity))
        for each in findings
        if each.severity != "hint" or each.code in hints
    )
