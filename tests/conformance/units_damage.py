"""Damage files that pass modlunit, and see whether the preferred fixes restore them."""

import random
import re
import tempfile
from collections import Counter

from modlens_analyzer.checking import analyse
from modlens_analyzer.findings import Edit
from modlens_analyzer.fixing import apply_edits, fix_source
from modlens_analyzer.mechanism.load import load_file
from modlens_analyzer.syntax import nodes
from modlens_analyzer.syntax.source import Source
from modlens_analyzer.units.edits import define, without_factor, without_parentheses
from modlens_analyzer.units.everyday import everyday_unit
from tests.conformance import oracles
from tests.conformance.units import UNIT_RULES, copied, judged, save
from tests.conformance.units_values import labels_and_words, values

_COMMON = ("mV", "ms", "/ms", "/mV", "mM", "degC", "um", "S/cm2", "mA/cm2", "uS", "nA")
_IN_OTHER_CASE = {"ms": "mS", "mV": "mv", "mM": "mm", "degC": "DegC", "mA": "ma", "nA": "na"}
_IN_OTHER_SCALE = {
    "ms": ("s", "us"), "mV": ("volt", "uV"), "mM": ("uM", "M"), "S": ("mS", "uS"),
    "mho": ("mS", "uS"), "uS": ("nS", "mS"), "umho": ("nS", "mS"), "nS": ("uS", "pS"),
    "mA": ("uA", "nA"), "nA": ("pA", "mA"), "um": ("cm", "nm"),
}  # fmt: skip
_WORD = re.compile(r"[A-Za-z]+")


def _passing(paths):
    return [path for path, verdict in judged(paths).items() if verdict.accepted]


def _passes(text, original):
    save(Source(text, original.path, original.encoding))
    return oracles.modlunit(original.path).accepted


def _fixed(text, original, **level):
    return fix_source(Source(text, original.path), UNIT_RULES, **level).analysis.source.text


def factors(paths, say, seed=0):
    """Delete each conversion factor, or only its parentheses, from each passing file."""
    counts = Counter()
    with tempfile.TemporaryDirectory() as root:
        for path in _passing(paths):
            mechanism = load_file(copied(path, root))
            for factor in mechanism.find(nodes.Parenthesised):
                is_number = isinstance(factor.inner, nodes.Number) and factor.inner.units is None
                if is_number and factor.source is mechanism.source:
                    for name, outcome in _trials(factor):
                        counts[f"{name} deleted"] += 1
                        counts[f"{name} {outcome}"] += 1
                        if outcome != "restored":
                            say(f"{path}:{factor.span.line}: {name} {outcome}")
    return counts


def _trials(factor):
    """A deletion that modlunit does not mind, as under UNITSOFF, is no trial."""
    original = factor.source
    damaged = apply_edits(original.text, [without_factor(factor)])
    if not _passes(damaged, original):
        corrected, outcome = _fixed(damaged, original, unsafe=True), "restored"
        if corrected == damaged:
            findings = analyse(Source(damaged, original.path), UNIT_RULES).findings
            edits = {edit for each in findings for fix in each.fixes[:1] for edit in fix.edits}
            corrected, outcome = apply_edits(damaged, edits), "restored by a doubtful fix"
        if not _passes(corrected, original):
            yield "factor", "not restored"
        elif values(corrected, original.path) == values(original.text, original.path):
            yield "factor", outcome
        elif values(corrected, original.path) == values(damaged, original.path):
            yield "factor", "hidden by a label"
        else:
            yield "factor", "put elsewhere"
    damaged = apply_edits(original.text, [without_parentheses(factor)])
    if not _passes(damaged, original):
        is_same = "".join(_fixed(damaged, original).split()) == "".join(original.text.split())
        yield "parentheses", "restored" if is_same else "not restored"


def _spoilings(text, unit):
    """The wrong labels that could stand for this one, by the kind of mistake."""
    words = list(_WORD.finditer(text))

    def replaced(word, new):
        return text[: word.start()] + new + text[word.end() :]

    above, _, below = text.partition("/")
    parts = [each for each in re.split(r"[-/ ]+", below) if each]
    return {
        "another kind": [e for e in _COMMON if everyday_unit(e).dimension != unit.dimension],
        "inverted": [f"{'-'.join(parts)}/{above.removeprefix('1')}".rstrip("/ ")] * bool(words),
        "plain": ["1"],
        "a part lost": [
            f"{above}/{'-'.join(parts[:at] + parts[at + 1 :])}".rstrip("/")
            for at in range(len(parts) if len(words) > 1 else 0)
        ],
        "capitals": [replaced(w, _IN_OTHER_CASE[w[0]]) for w in words if w[0] in _IN_OTHER_CASE],
        "scale": [replaced(w, new) for w in words for new in _IN_OTHER_SCALE.get(w[0], ())],
    }


def labels(paths, say, seed=0):
    """In each passing file, spoil one label in one way, both drawn at random."""
    counts, chance = Counter(), random.Random(seed)
    with tempfile.TemporaryDirectory() as root:
        for path in _passing(paths):
            mechanism = load_file(copied(path, root))
            if trial := _spoilt(mechanism, chance):
                way, label, text, damaged = trial
                outcome = _outcome(mechanism.source, damaged)
                counts.update(
                    [f"{way}: spoilt", f"{way}: {outcome}", "all: spoilt", f"all: {outcome}"]
                )
                if outcome != "restored":
                    say(f"{path}:{label.span.line}: {label.text} as ({text}): {outcome}")
    return counts


def _spoilt(mechanism, chance):
    """A label that modlunit does not mind, as on an unused name, is no trial."""
    source, report = mechanism.source, analyse(mechanism.source).units
    entries = [each for block in mechanism.find(nodes.UnitsBlock) for each in block.walk()]
    trials = [
        (way, label, texts)
        for label in report.written
        if label.source.path == source.path
        and not any(e.span.start == label.span.start for e in entries)
        for way, texts in _spoilings(
            label.written.strip(), report.table.read(label.written)
        ).items()
        if texts
    ]
    if not trials:
        return None
    way = chance.choice(sorted({way for way, _, _ in trials}))
    trials = [each for each in trials if each[0] == way]
    for _, label, texts in chance.sample(trials, min(len(trials), 5)):
        text = chance.choice(texts)
        needed = define(report.mechanism, report.wording.undefined_in(text))
        damaged = apply_edits(source.text, [Edit(label.span, f"({text})"), *needed])
        if not _passes(damaged, source):
            return way, label, text, damaged
    return None


def _outcome(original, damaged):
    corrected = _fixed(damaged, original, unsafe=True)
    if values(corrected, original.path) != values(original.text, original.path):
        return "a number changed"
    if labels_and_words(corrected, original.path) == labels_and_words(original.text, original.path):
        return "restored"
    return "passes with other labels" if _passes(corrected, original) else "still refused"
