"""Units that NEURON cannot read: undefined names, other spellings, and bad entries in UNITS."""

from collections import defaultdict
from collections.abc import Iterator

from modlens_analyzer.analysis import Analysis
from modlens_analyzer.findings import Changes, Finding, Fix, Related, Severity
from modlens_analyzer.rules._edits import remove
from modlens_analyzer.rules.rule import Rule
from modlens_analyzer.rules.units._common import changing_definition, example, listed, relabelling
from modlens_analyzer.spelling import closest
from modlens_analyzer.syntax import nodes
from modlens_analyzer.syntax.source import Span
from modlens_analyzer.units import edits
from modlens_analyzer.units.checker import UnitReport
from modlens_analyzer.units.everyday import EVERYDAY
from modlens_analyzer.units.reader import names_in, without_prefixes
from modlens_analyzer.units.solving.evidence import is_unused, label_of
from modlens_analyzer.units.table import EntryProblem, UnitTable

UNDEFINED = Rule(
    "unit-undefined",
    Severity.INFORMATION,
    "A unit name that the file never defines",
    "NEURON knows `millivolt`, `ms` and `cm`, but not `mV`, `mM`, `uS` or `um`: each file defines "
    "those in its UNITS block. The mechanism builds and runs without them, but modlunit stops.",
    wrong=example("ASSIGNED { v (mV) }", units=""),
    right=example("ASSIGNED { v (mV) }"),
)
MISSPELT = Rule(
    "unit-misspelt",
    Severity.INFORMATION,
    "A unit in a spelling that modlunit cannot read",
    "A power is one digit straight after the name (`cm2`), `-` or a space multiplies, everything "
    "after `/` divides, and a leading number has no `e` (`1-3 volt`). Case matters.",
    wrong=example("PARAMETER { g = 1 (siemens/cm^2) }", units=""),
    right=example("PARAMETER { g = 1 (siemens/cm2) }", units=""),
)
ODD_SPELLING = Rule(
    "odd-unit-spelling",
    Severity.HINT,
    "A unit is spelt so that NEURON may read something other than what was meant",
    "NEURON reads `ms-1` as ms, and the `e` of `1e-3 volt` as the elementary charge. A second "
    "slash changes nothing, since everything after the first one divides.",
    wrong=example("PARAMETER { k = 1 (/millivolt/ms) }", units=""),
    right=example("PARAMETER { k = 1 (/millivolt-ms) }", units=""),
)
BAD_ENTRY = Rule(
    "unit-bad-entry",
    Severity.ERROR,
    "An entry in UNITS that NEURON's translator refuses",
    "An entry may use only built-in names and those defined above it. No name may be defined "
    "twice, and a built-in one such as `ms` not at all.",
    wrong=example("", units="(mM) = (millimolar)"),
    right=example("", units="(molar) = (1/liter) (mM) = (millimolar)"),
)
BAD_TABLE = Rule(
    "unit-bad-table",
    Severity.ERROR,
    "MODLUNIT names a units table that cannot be used",
    "The environment variable `MODLUNIT` may name a table in the format of NEURON's "
    "`nrnunits.lib`. Until it is corrected or unset, ModLens uses its own table.",
    wrong=None,
    right=None,
)
RULES = (UNDEFINED, MISSPELT, ODD_SPELLING, BAD_ENTRY, BAD_TABLE)

# Worth suggesting, unlike most of the table.
_LONG_NAMES = (
    "ms", "sec", "cm", "micron", "liter", "volt", "millivolt", "amp", "milliamp", "nanoamp",
    "siemens", "mho", "ohm", "megohm", "farad", "coulomb", "joule", "faraday", "degC", "kelvin",
)  # fmt: skip


def check(analysis: Analysis) -> Iterator[Finding]:
    report = analysis.units
    if report.table_problem:
        yield BAD_TABLE.finding(Span(analysis.source, 0, 0), report.table_problem)
    if not report.has_all_definitions:
        return
    for problem in report.entry_problems:
        yield _unknown_in_entry(report, problem) if problem.unknown else _redefined(report, problem)
    reported = {problem.units for problem in report.entry_problems}
    explained = {
        _stem(name, report.table) for each in report.entry_problems for name in each.unknown
    }
    relabelled = report.relabelled if report.modlunit_refuses else set()
    by_text: dict[str, list[nodes.Units]] = defaultdict(list)
    for units in report.written:
        if units not in reported and units not in relabelled:
            by_text[units.written].append(units)
    undefined: dict[str, list[nodes.Units]] = defaultdict(list)
    for text, places in by_text.items():
        if respelt := _respelling(report, text):
            yield _misspelt(report, places, respelt)
        if report.table.read(text) is None and (not respelt or report.table.read_defining(text)):
            for name in _unknown_names(text, report.table):
                if name not in explained:
                    undefined[name] += places
    definable = sorted(name for name in undefined if name in EVERYDAY)
    for name, places in undefined.items():
        yield _undefined(report, name, places, definable)


def _stem(word: str, table: UnitTable) -> str:
    """The name to define: `molar` for `millimolar`, and `mol` for `mols`."""
    for stem in (word, without_prefixes(word), without_prefixes(word).removesuffix("s")):
        if stem in EVERYDAY or stem in table.definitions:
            return stem
    return word


def _unknown_names(text: str, table: UnitTable) -> list[str]:
    """Leaves out those whose own definition has a finding."""
    stems = (_stem(word, table) for word in names_in(text) if table.read(word) is None)
    names = [stem for stem in dict.fromkeys(stems) if stem not in table.definitions]
    # (Gas constant) is one mistake.
    strangers = [name for name in names if name not in EVERYDAY]
    return [name for name in names if name not in strangers[1:]]


def _undefined(
    report: UnitReport, name: str, places: list[nodes.Units], definable: list[str]
) -> Finding:
    first, *others = places
    related = [Related(each.span, "Also used here") for each in others[:5]]
    if name in EVERYDAY:
        # The same fix for every name, so that they share one UNITS block.
        title = f"Define {listed(definable)} in UNITS"
        fix = Fix(title, Changes.NOTHING, edits.define(report.mechanism, definable))
        message = (
            f"modlunit does not know `{name}` until UNITS defines it: {edits.unit_entry(name)}"
        )
        return UNDEFINED.finding(first.span, message, fixes=[fix], related=related)
    message = f"`{name}` is not a unit that modlunit knows, and UNITS does not define it"
    if likely := closest(name, [*EVERYDAY, *report.table.definitions, *_LONG_NAMES]):
        message += f". Did you mean `{likely}`?"
    return UNDEFINED.finding(first.span, message, fixes=_as_used(report, places), related=related)


def _as_used(report: UnitReport, places: list[nodes.Units]) -> list[Fix]:
    """Labels that nobody can read are replaced by what the formulas call for."""
    texts = {
        label: text
        for quantity, text in report.solution.texts.items()
        if (label := label_of(quantity, report.names.symbols.get(quantity))) in places
        if label and quantity not in report.doubtful
    }
    required = report.requirements.values()
    texts |= {
        e.written: e.text for e in required if e.written and e.written in places and e.checked
    }
    if not texts:
        return []
    title = f"Write {listed(f'({text})' for text in dict.fromkeys(texts.values()))}, as it is used"
    changes = (edits.relabel(label, text) for label, text in texts.items())
    return [relabelling(report, title, texts.values(), *changes)]


def _respelling(report: UnitReport, text: str) -> str | None:
    """Text that NEURON would read as the author means, if this is not such a text."""
    table = report.table
    meant, read = table.meant(text), table.read_defining(text)
    if meant is None or (read and read.matches(meant) and text.count("/") < 2):
        return None
    if any(
        _stem(word, table) in table.definitions and not table.read(word) for word in names_in(text)
    ):
        return None
    return report.wording.respelt(meant)


def _misspelt(report: UnitReport, places: list[nodes.Units], text: str) -> Finding:
    first, *others = places
    read, meant = report.table.read_defining(first.written), report.table.meant(first.written)
    if read is None:
        rule, problem = MISSPELT, f"modlunit cannot read {first.text}"
    elif meant and read.matches(meant):
        rule, problem = ODD_SPELLING, f"Everything after the first slash of {first.text} divides"
    else:
        rule = MISSPELT if report.modlunit_refuses else ODD_SPELLING
        problem = f"modlunit reads {first.text} as {report.wording.shown(read)}"
    changes = [edits.relabel(each, text) for each in places]
    # Other labels of a file that passes were made to fit what modlunit reads.
    is_doubtful = not report.modlunit_refuses and not (read and meant and read.matches(meant))
    is_doubtful = is_doubtful and any(_is_in_use(report, each) for each in places)
    fix = relabelling(report, f"Write it as ({text})", [text], *changes, is_doubtful=is_doubtful)
    related = [Related(each.span, "Also used here") for each in others[:5]]
    return rule.finding(first.span, f"{problem}: write ({text})", fixes=[fix], related=related)


def _is_in_use(report: UnitReport, label: nodes.Units) -> bool:
    owners = (each for each in report.mechanism.symbols.values() if each.units is label)
    return not any(map(is_unused, owners))


def _unknown_in_entry(report: UnitReport, problem: EntryProblem) -> Finding:
    table, units = report.table, problem.units
    stems = [_stem(word, table) for word in problem.unknown]
    message = f"NEURON does not know {listed(f'`{stem}`' for stem in stems)}"
    fixes = []
    if any(stem in table.definitions for stem in stems):
        message += " yet: an entry may use only the names defined above it"
    elif all(stem in EVERYDAY for stem in stems):
        message += f": define {listed(edits.unit_entry(stem) for stem in stems)} above this entry"
        edit = edits.define_first(report.mechanism, stems)
        fixes.append(Fix(f"Define {listed(stems)} in UNITS", Changes.NOTHING, (edit,)))
    elif text := _respelling(report, units.written):
        message = f"NEURON cannot read {units.text}: write ({text})"
        fixes.append(
            relabelling(report, f"Write it as ({text})", [text], edits.relabel(units, text))
        )
    return BAD_ENTRY.finding(units.span, message, fixes=fixes)


def _redefined(report: UnitReport, problem: EntryProblem) -> Finding:
    entry, table, name = problem.entry, report.table, problem.units.written
    assert isinstance(entry, nodes.UnitDefinition)
    old, new = table.read(name), table.read(entry.meaning.written)
    is_same = old is not None and new is not None and old.matches(new)
    message = (
        "is already defined above"
        if name in table.definitions
        else "is built in, and cannot be defined"
    )
    if old and not is_same:
        message += f": it is {report.meaning(name)}"
    if is_same:
        fix = Fix("Remove this definition", Changes.NOTHING, (remove(entry),))
    else:
        fix = changing_definition(report, "Remove this definition", name, remove(entry))
    return BAD_ENTRY.finding(problem.units.span, f"`{name}` {message}", fixes=[fix])
