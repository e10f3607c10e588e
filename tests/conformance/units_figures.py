"""Measure the unit checker on any folders of .mod files, which are never written to.

python -m tests.conformance.units_figures {verdicts,fixes,factors,causes} FOLDER...
"""

import argparse
import math
import random
import re
import tempfile
from collections import Counter
from pathlib import Path

from modlens_analyzer.checking import analyse
from modlens_analyzer.fixing import apply_edits, fix_source
from modlens_analyzer.mechanism.load import load_file, load_text
from modlens_analyzer.syntax import nodes
from modlens_analyzer.syntax.reading import read_source
from modlens_analyzer.syntax.source import Source
from modlens_analyzer.units.edits import without_factor, without_parentheses
from tests.conformance import oracles
from tests.conformance.units import UNIT_RULES, can_read, disagreement, unit_findings

CONFLICTS = (
    "unit-mismatch",
    "unit-missing-factor",
    "unit-neuron-variable",
    "unit-wrong-declaration",
    "unit-wrong-factor",
)


def judged(paths):
    """modlunit's verdict on each file that both it and nocmodl can read."""
    verdicts = {path: oracles.modlunit(path) for path in paths}
    return {
        p: each for p, each in verdicts.items() if can_read(each) and oracles.nocmodl(p).accepted
    }


def copied(path, root):
    """Copy a file and its INCLUDEs to the same places under `root`."""
    copies = []
    for tree in load_file(path).trees:
        original = tree.source.path.resolve()
        copies.append(Path(root, *original.parts[1:]))
        copies[-1].parent.mkdir(parents=True, exist_ok=True)
        copies[-1].write_bytes(original.read_bytes())
    return copies[0]


def save(source):
    source.path.write_bytes(source.encoding.encode(source.text))


def verdicts(paths, say):
    """Whether we have a `unit-` finding exactly when modlunit refuses."""
    counts = Counter()
    for path, verdict in judged(paths).items():
        counts["files"] += 1
        if difference := disagreement(path, verdict):
            say(difference)
        else:
            counts["agreed"] += 1
    return counts


def arithmetic(path):
    """The statements in nocmodl's C++, without parentheses round single numbers.

    None if nocmodl refuses the file.
    """
    with tempfile.TemporaryDirectory() as folder:
        if not oracles.nocmodl(path, folder).accepted:
            return None
        code = next(Path(folder).glob("*.cpp")).read_text(encoding="latin-1")
    code = code.split("const char* nmodl_filename")[0]
    # nocmodl puts spaces round every token that it takes from the file.
    lines = [line for line in code.splitlines() if re.search(r" [-+*/=<>(] .*(;|{)\s*$", line)]
    lines = [
        line for line in lines if not re.search(r"_ppvar|_prop|_nrn_|_slist|prop_ion|at line", line)
    ]
    return [_without_lone_parentheses("".join(line.split())) for line in lines]


def _without_lone_parentheses(code):
    while True:
        code, count = re.subn(r"(?<![\w])\(([0-9.]+(?:[eE][-+]?[0-9]+)?)\)", r"\1", code)
        if not count:
            return code


def fixes(paths, say):
    """What `check --select unit --fix` does to a copy of the files."""
    counts = Counter()
    before = judged(paths)
    with tempfile.TemporaryDirectory() as root:
        copies = {path: copied(path, root) for path in before}
        for copy in copies.values():
            for change in fix_source(read_source(copy), UNIT_RULES).changes:
                save(change.after)
        for path, copy in copies.items():
            passes = oracles.modlunit(copy).accepted
            counts["passed" if before[path].accepted else "refused"] += 1
            counts["corrected"] += passes and not before[path].accepted
            faults = ["broken"] if before[path].accepted and not passes else []
            faults += _faults_of_fixing(path, copy)
            counts.update(faults)
            left = sorted({finding.code for finding in unit_findings(copy)})
            if bool(left) == passes:
                faults.append("verdict differs after fixing")
            if faults or not passes:
                say(f"{path}: {', '.join(faults + left)}")
    return counts


def _faults_of_fixing(path, copy):
    old, new = ([tree.source.text for tree in load_file(each).trees] for each in (path, copy))
    if old == new:
        return
    if "".join(old).count("UNITSOFF") != "".join(new).count("UNITSOFF"):
        yield "UNITSOFF added"
    if (statements := arithmetic(copy)) is None:
        yield "refused by nocmodl"
    elif statements != arithmetic(path):
        yield "arithmetic changed"
    if fix_source(read_source(copy), UNIT_RULES).changes:
        yield "changed by a second run"


def factors(paths, say):
    """Delete each conversion factor, or only its parentheses, from each passing file."""
    counts = Counter()
    with tempfile.TemporaryDirectory() as root:
        for path in [path for path, verdict in judged(paths).items() if verdict.accepted]:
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

    def passes(text):
        save(Source(text, original.path, original.encoding))
        return oracles.modlunit(original.path).accepted

    damaged = apply_edits(original.text, [without_factor(factor)])
    if not passes(damaged):
        findings = analyse(Source(damaged, original.path), UNIT_RULES).findings
        is_factor = len(findings) == 1 and "-factor" in findings[0].code and findings[0].fixes
        corrected = is_factor and apply_edits(damaged, findings[0].fixes[0].edits)
        if not (corrected and passes(corrected)):
            yield "factor", "not restored"
        elif _values(corrected, original.path) == _values(original.text, original.path):
            yield "factor", "restored"
        else:
            yield "factor", "put elsewhere"
    damaged = apply_edits(original.text, [without_parentheses(factor)])
    if not passes(damaged):
        corrected = fix_source(Source(damaged, original.path), UNIT_RULES).analysis.source.text
        is_same = "".join(corrected.split()) == "".join(original.text.split())
        yield "parentheses", "restored" if is_same else "not restored"


def _values(text, path):
    """Each statement's expressions, computed with an arbitrary value for every name."""
    expressions = (
        nodes.Binary,
        nodes.Unary,
        nodes.Parenthesised,
        nodes.Call,
        nodes.Variable,
        nodes.Number,
    )
    found, pending = [], list(load_text(text, path).code_blocks)
    while pending:
        node = pending.pop()
        if isinstance(node, expressions):
            found.append(f"{_value(node):.5e}")
        else:
            pending += node.children()
    return found


def _value(node):
    """Every operation keeps values positive, and is sensitive to the scale of each operand."""
    match node:
        case nodes.Number():
            return node.value or 1.0
        case nodes.Parenthesised(inner=inner) | nodes.Unary(operand=inner):
            return _value(inner)
        case nodes.Binary(operator="*"):
            return _value(node.left) * _value(node.right)
        case nodes.Binary(operator="/"):
            return _value(node.left) / _value(node.right)
        case nodes.Binary(operator="^", right=nodes.Number()):
            return _value(node.left) ** node.right.value
        case nodes.Binary(operator="+" | "-"):
            return _value(node.left) + 1.3 * _value(node.right)
        case nodes.Binary() | nodes.Call():
            logarithms = (math.log(_value(each)) for each in node.children())
            return 2 + math.sin(
                sum(each * (1 + index / 7) for index, each in enumerate(logarithms))
            )
    return 1 + random.Random(node.text).random()


def causes(paths, say, count=50, seed=3):
    """Draw conflicts of units at random, whatever their severity, for someone to read."""
    found = [(path, each) for path in judged(paths) for each in unit_findings(path)]
    counts = Counter(f"{each.severity} {each.code}" for _, each in found)
    pool = [(path, each) for path, each in found if each.code in CONFLICTS]
    for path, finding in random.Random(seed).sample(pool, min(count, len(pool))):
        span = finding.span
        say(f"{path}:{span.line}: {finding.code}: {finding.message}")
        for place in (span, *(related.span for related in finding.related)):
            say(f"    {place.line:4}  {place.source.line_span(place.line - 1).text.strip()}")
    return counts


def main():
    figures = {each.__name__: each for each in (verdicts, fixes, factors, causes)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("figure", choices=figures)
    parser.add_argument("folders", nargs="+", type=Path)
    parser.add_argument("--sample", type=int, help="use this many of the files, drawn at random")
    arguments = parser.parse_args()
    paths = oracles.distinct_files(arguments.folders)
    if arguments.sample:
        paths = random.Random(0).sample(paths, min(arguments.sample, len(paths)))
    for name, count in sorted(figures[arguments.figure](paths, print).items()):
        print(f"{count:7}  {name}")


if __name__ == "__main__":
    main()
