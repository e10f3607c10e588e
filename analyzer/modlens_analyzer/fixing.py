"""Apply fixes to text, round after round, until none is left. Nothing here touches the disk."""

from bisect import bisect_left, insort
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from pathlib import Path

from modlens_analyzer.checking import CheckedAnalysis, analyse
from modlens_analyzer.findings import Changes, Edit, Finding, Fix
from modlens_analyzer.mechanism.load import Reader
from modlens_analyzer.settings import Settings
from modlens_analyzer.syntax.encoding import UTF8
from modlens_analyzer.syntax.parser import ParseCache
from modlens_analyzer.syntax.reading import read_source
from modlens_analyzer.syntax.source import Source

_MAX_ROUNDS = 200
_RANKS = {kind: rank for rank, kind in enumerate(Changes)}


@dataclass(frozen=True)
class Change:
    before: Source
    after: Source


@dataclass(frozen=True)
class Fixed:
    #: Of the text with the fixes made.
    analysis: CheckedAnalysis
    #: The file and any INCLUDE that differ from what they were.
    changes: list[Change]
    #: The code of the finding, for each fix that was made.
    made: list[str]

    @property
    def count(self) -> int:
        return len(self.made)


def apply_edits(text: str, edits: Iterable[Edit]) -> str:
    """The edits must not overlap. Insertions at one place keep their order."""
    parts: list[str] = []
    position = 0
    for edit in sorted(edits, key=lambda each: (each.span.start, each.span.end)):
        parts += text[position : edit.span.start], edit.text
        position = edit.span.end
    return "".join([*parts, text[position:]])


def fix_source(
    source: Source,
    settings: Settings | None = None,
    *,
    relabel: bool = False,
    unsafe: bool = False,
    read: Reader = read_source,
) -> Fixed:
    """Make every safe fix. `relabel` adds each finding's preferred fix if it changes only labels,
    and `unsafe` whatever it changes."""
    most = Changes.RESULTS if unsafe else Changes.LABELS if relabel else Changes.NOTHING
    cache = ParseCache()
    originals: dict[Path | None, Source] = {}

    def analyse_with(files: dict[Path | None, Source]) -> CheckedAnalysis:
        main = files.get(source.path, source)
        return analyse(main, settings, read=lambda path: files.get(path) or read(path), cache=cache)

    edited: dict[Path | None, Source] = {}
    analysis, made = analyse_with(edited), list[str]()
    seen = {_fingerprint(edited)}
    for _ in range(_MAX_ROUNDS):
        batch = _next_batch(analysis.findings, most)
        if not batch.made:
            break
        for touched in batch.edits:
            originals.setdefault(touched.path, touched)
        proposed = edited | batch.apply()
        errors = len(analysis.mechanism.syntax_problems)
        analysis = analyse_with(proposed)
        # Should fixes undo each other or break the syntax, keep the last good text.
        if _fingerprint(proposed) in seen or len(analysis.mechanism.syntax_problems) > errors:
            analysis = analyse_with(edited)
            break
        seen.add(_fingerprint(proposed))
        edited, made = proposed, made + batch.made
    changes = [Change(originals[path], after) for path, after in edited.items()]
    return Fixed(analysis, [each for each in changes if _differs(each)], made)


def _differs(change: Change) -> bool:
    return (change.before.text, change.before.encoding) != (
        change.after.text,
        change.after.encoding,
    )


def _fingerprint(files: dict[Path | None, Source]) -> int:
    return hash(frozenset((path, each.text, each.encoding) for path, each in files.items()))


def chosen_fix(finding: Finding, most: Changes) -> Fix | None:
    """The preferred fix if it changes no more than `most`, and is not doubtful. Else a safe one."""
    for fix in finding.fixes[:1]:
        if _RANKS[fix.changes] <= _RANKS[most] and not fix.is_doubtful:
            return fix
    return next((fix for fix in finding.fixes if fix.safe), None)


def _next_batch(findings: list[Finding], most: Changes) -> "_Batch":
    """Fixes that change no result go first, since they often settle what another would change.

    Labels are corrected along with the units that were inferred from the corrections.
    """
    batch = _Batch()
    fixes = [(each.code, fix) for each in findings if (fix := chosen_fix(each, most))]
    fixes.sort(key=lambda each: each[1].safe)
    for turn in ([each for each in fixes if each[1].changes is not Changes.RESULTS], fixes):
        for code, fix in turn:
            batch.add(code, fix)
        if batch.made:
            break
    return batch


@dataclass
class _Batch:
    """Fixes that do not touch each other's text. One that does waits for the next round."""

    edits: dict[Source, list[Edit]] = field(default_factory=lambda: defaultdict(list))
    made: list[str] = field(default_factory=list)
    _taken: set[Edit] = field(default_factory=set)
    _extents: dict[Source, list[tuple[int, int]]] = field(default_factory=lambda: defaultdict(list))
    _resaved: set[Source] = field(default_factory=set)

    def add(self, code: str, fix: Fix) -> None:
        new = [edit for edit in fix.edits if edit not in self._taken]
        if any(self._touches_another(edit) for edit in new) or not (new or fix.resaves):
            return
        for edit in new:
            self._taken.add(edit)
            self.edits[edit.span.source].append(edit)
            insort(self._extents[edit.span.source], (edit.span.start, edit.span.end))
        if fix.resaves:
            self._resaved.add(fix.resaves)
            self.edits.setdefault(fix.resaves, [])
        self.made.append(code)

    def _touches_another(self, edit: Edit) -> bool:
        extents = self._extents[edit.span.source]
        index = bisect_left(extents, (edit.span.end + 1, 0))
        return index > 0 and extents[index - 1][1] >= edit.span.start

    def apply(self) -> dict[Path | None, Source]:
        return {
            source.path: replace(
                source,
                text=apply_edits(source.text, edits),
                encoding=UTF8 if source in self._resaved else source.encoding,
            )
            for source, edits in self.edits.items()
        }
