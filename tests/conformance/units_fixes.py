"""What the fixes do to copies of real files."""

import random
import re
import tempfile
from collections import Counter
from pathlib import Path

from modlens.checking.rewriting import unified_diff
from modlens_analyzer.checking import analyse
from modlens_analyzer.findings import Changes, Severity
from modlens_analyzer.fixing import chosen_fix, fix_source
from modlens_analyzer.mechanism.load import load_file
from modlens_analyzer.settings import Settings
from modlens_analyzer.syntax.reading import read_source
from modlens_analyzer.syntax.source import Source
from tests.conformance import oracles
from tests.conformance.units import UNIT_RULES, copied, judged, save
from tests.conformance.units_values import values

_WITH_FACTORS = Settings(select=("unit-", "hidden-unit-mismatch", "factor-applied-twice"))
_ABOUT_SCALE = (
    *("unit-missing-factor", "unit-wrong-factor", "unit-neuron-variable"),
    *("hidden-unit-mismatch", "factor-applied-twice"),
)
_AROUND_PRINTF = re.compile(r"UNITSOFF\s+printf")


def fixes(paths, say, seed=0):
    """What `check --select unit --fix` does to a copy of the files."""
    return _fix_all(paths, say, relabel=False)


def relabel(paths, say, seed=0):
    """The same with `--relabel`."""
    return _fix_all(paths, say, relabel=True)


def _fix_all(paths, say, relabel):
    """Files that share an INCLUDE share its copy, as they would in a user's folder."""
    counts = Counter()
    before = judged(paths)
    with tempfile.TemporaryDirectory() as root:
        copies = {path: copied(path, root) for path in before}
        for copy in copies.values():
            for change in fix_source(read_source(copy), UNIT_RULES, relabel=relabel).changes:
                save(change.after)
        for path, copy in copies.items():
            passed = passes = before[path].accepted
            faults = []
            if _texts(path) != _texts(copy):
                passes = oracles.modlunit(copy).accepted
                faults += ["broken"] * (passed and not passes)
                faults += _faults_of_fixing(path, copy, passes, relabel)
            counts["passed" if passed else "refused"] += 1
            counts["corrected"] += passes and not passed
            counts.update(faults)
            if faults or not passes:
                left = {each.code for each in analyse(read_source(copy), UNIT_RULES).findings}
                say(f"{path}: {', '.join(faults + sorted(left))}")
    return counts


def _texts(path):
    return [tree.source.text for tree in load_file(path).trees]


def _faults_of_fixing(path, copy, passes, relabel):
    old, new = _texts(path), _texts(copy)
    allowed = [len(_AROUND_PRINTF.findall("".join(each))) * relabel for each in (old, new)]
    if "".join(new).count("UNITSOFF") - "".join(old).count("UNITSOFF") > allowed[1] - allowed[0]:
        yield "UNITSOFF added"
    if not oracles.nocmodl(copy).accepted:
        yield "refused by nocmodl"
    if values(old[0], path) != values(new[0], copy):
        yield "arithmetic changed"
    again = fix_source(read_source(copy), UNIT_RULES, relabel=relabel)
    if again.changes:
        yield "changed by a second run"
    elif bool(again.analysis.findings) == passes:
        yield "verdict differs after fixing"
    # Some rules look at a file's neighbours, so the old text is checked in the copy's place.
    places = [tree.source.path for tree in load_file(copy).trees]
    if (warnings := _warnings(places, new)) and warnings - _warnings(places, old):
        yield "new warning"


def _warnings(places, texts):
    sources = {place: Source(text, place) for place, text in zip(places, texts, strict=True)}
    analysis = analyse(sources[places[0]], read=lambda path: sources.get(path) or read_source(path))
    serious = (Severity.ERROR, Severity.WARNING)
    return Counter(each.code for each in analysis.findings if each.severity in serious)


def _corrected(paths, root, seed):
    """The refused files that `--relabel` makes pass, in a random order, with their changes."""
    for index, path in enumerate(random.Random(seed).sample(paths, len(paths))):
        if all(each.accepted for each in judged([path]).values()):
            continue
        copy = copied(path, Path(root, str(index)))
        changes = fix_source(read_source(copy), UNIT_RULES, relabel=True).changes
        for change in changes:
            save(change.after)
        if oracles.modlunit(copy).accepted:
            yield path, copy, changes


def diffs(paths, say, seed=0, count=100):
    """Draw corrected files at random, and print their diffs for someone to read."""
    counts = Counter()
    with tempfile.TemporaryDirectory() as root:
        for _, (path, _, changes) in zip(range(count), _corrected(paths, root, seed), strict=False):
            counts["drawn"] += 1
            say(f"=== {path}")
            say("".join(map(unified_diff, changes)))
    return counts


def traces(paths, say, seed=0, count=300):
    """Preview corrected files before and after, under the protocol that suits each."""
    counts = Counter()
    with tempfile.TemporaryDirectory() as root:
        for path, copy, _ in _corrected(paths, root, seed):
            # A preview may use a file's neighbours, so the old text is copied without them too.
            before = _series(copied(path, Path(root, "before", str(counts.total()))))
            if before is None:
                counts["no preview"] += 1
                continue
            outcome = "identical" if before == _series(copy) else "different"
            counts[outcome] += 1
            if outcome == "different":
                say(f"{path}: the traces differ")
            if counts["identical"] + counts["different"] == count:
                break
    return counts


def _series(path):
    """Every sample, to the last bit."""
    import numpy as np

    from modlens_sim.errors import SimulationError
    from modlens_sim.preview import run_preview

    mechanism = load_file(path)
    # The default weight follows the units of NET_RECEIVE's argument, so one is given.
    options = (
        {"protocol": "synapse", "weight": 0.001} if mechanism.receiver else {"protocol": "vclamp"}
    )
    try:
        preview = run_preview([mechanism], options | {"tstop": 50}).to_json()
    except SimulationError:
        return None
    found = {(each["name"], each["sweep"]): each["values"] for each in preview["series"]}
    return {key: np.asarray(each, dtype=float).tobytes() for key, each in found.items()} or None


def conversions(paths, say, seed=0):
    """List each place where `--unsafe-fixes` changes a factor, for someone to read."""
    counts = Counter()
    for path in judged(paths):
        source = read_source(path)
        if not any(each.code in _ABOUT_SCALE for each in analyse(source, _WITH_FACTORS).findings):
            continue
        for finding in fix_source(source, _WITH_FACTORS, relabel=True).analysis.findings:
            fix = chosen_fix(finding, Changes.RESULTS)
            if fix and fix.changes is Changes.RESULTS and "rounding" not in fix.title:
                counts[finding.code] += 1
                say(f"{path}:{finding.span.line}: {finding.code}: {fix.title}")
                for place in (finding.span, *(related.span for related in finding.related)):
                    say(f"    {place.source.line_span(place.line - 1).text.strip()}")
    return counts
