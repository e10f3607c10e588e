"""Small files, each with what the unit rules must say about it and make of it.

In snippets/*.txt, `=== name` begins a file, which gets HEAD unless it begins with NEURON or TITLE.
A line that begins `->` is a finding: its code, the text it underlines in backticks, and any words
of its message. `safe:`, `relabel:` and `preferred:` lines give text that the fixed file must
contain.
"""

import re
from dataclasses import dataclass
from pathlib import Path

from modlens_analyzer.checking import analyse
from modlens_analyzer.rules.registry import rule_modules
from modlens_analyzer.settings import Settings
from modlens_analyzer.syntax.source import Source

HEAD = """NEURON { SUFFIX demo }
UNITS {
    (mV) = (millivolt) (mA) = (milliamp) (nA) = (nanoamp) (S) = (siemens) (mS) = (millisiemens)
    (mM) = (milli/liter) (uM) = (micro/liter) (um) = (micron)
}
"""
UNIT_RULES = Settings(
    select=tuple(r.code for m in rule_modules() if ".units." in m.__name__ for r in m.RULES)
)
_FINDING = re.compile(r"-> ([a-z-]+) `(.*?)`(?: (.*))?")
_DIRECTIVES = ("->", "safe:", "relabel:", "preferred:")


@dataclass(frozen=True)
class Snippet:
    name: str
    lines: tuple[str, ...]

    @property
    def text(self):
        text = "".join(f"{line}\n" for line in self.lines if not line.startswith(_DIRECTIVES))
        return text if text.startswith(("NEURON", "TITLE")) else HEAD + text

    @property
    def findings(self):
        marks = (_FINDING.fullmatch(line) for line in self.lines if line.startswith("->"))
        return [(mark[1], mark[2], mark[3] or "") for mark in marks]

    def after(self, kind):
        prefix = f"{kind}: "
        return [line.removeprefix(prefix) for line in self.lines if line.startswith(prefix)]


def _snippets():
    for path in sorted((Path(__file__).parent / "snippets").glob("*.txt")):
        for piece in path.read_text(encoding="utf-8").split("=== ")[1:]:
            name, *lines = piece.splitlines()
            yield Snippet(f"{path.stem}: {name}", tuple(lines))


SNIPPETS = list(_snippets())


def unit_findings(text, cache=None):
    return analyse(Source(text), UNIT_RULES, cache=cache).findings
