"""Check, and perhaps fix, one file."""

import os
from dataclasses import dataclass, field, replace

from modlens.checking.inputs import Input
from modlens.checking.records import Record, record_of
from modlens.checking.rewriting import encoded, save, unified_diff
from modlens_analyzer.checking import analyse
from modlens_analyzer.findings import Finding
from modlens_analyzer.fixing import fix_source
from modlens_analyzer.rules.build.characters import metadata_finding
from modlens_analyzer.syntax.foreign import MACOS_METADATA, document_format, foreign_format
from modlens_analyzer.syntax.source import Source


@dataclass
class FileOutcome:
    name: str
    records: list[Record] = field(default_factory=list)
    #: What the file is, if it is not NMODL.
    skipped_as: str | None = None
    failure: str | None = None
    fix_count: int = 0
    diffs: list[str] = field(default_factory=list)
    #: The fixed text of standard input.
    output: bytes = b""


@dataclass(frozen=True)
class CheckJob:
    select: tuple[str, ...] = ()
    ignore: tuple[str, ...] = ()
    fix: bool = False
    relabel: bool = False
    unsafe: bool = False
    diff: bool = False

    @property
    def writes(self) -> bool:
        return self.fix and not self.diff

    def __call__(self, given: Input) -> FileOutcome:
        outcome = FileOutcome(given.name)
        try:
            findings = self._run(given, given.read(), outcome)
            outcome.records = [record_of(finding, given.name) for finding in findings]
        except OSError as error:
            outcome.failure = f"{error.filename or given.name}: {error.strerror}"
        except Exception as error:  # one file must not cost the findings of all the others
            if os.environ.get("MODLENS_DEBUG"):
                raise
            outcome.failure = f"{given.name}: a bug in ModLens: {error!r}"
        return outcome

    def _run(self, given: Input, source: Source, outcome: FileOutcome) -> list[Finding]:
        if self.writes and given.path is None:
            outcome.output = encoded(source)
        settings = replace(
            given.settings,
            select=self.select or given.settings.select,
            ignore=(*given.settings.ignore, *self.ignore),
        )
        if (foreign := foreign_format(source)) and not document_format(source):
            # nrnivmodl skips hidden files, and fails on any other.
            is_hidden = given.from_folder and given.path and given.path.name.startswith(".")
            if foreign == MACOS_METADATA and not is_hidden:
                return [each for each in [metadata_finding(source)] if settings.enables(each.code)]
            outcome.skipped_as = foreign
            return []
        if not (self.fix or self.diff):
            return analyse(source, settings).findings
        fixed = fix_source(source, settings, relabel=self.relabel, unsafe=self.unsafe)
        if self.diff:
            outcome.diffs = [unified_diff(change) for change in fixed.changes]
            outcome.fix_count = fixed.count
            return analyse(source, settings).findings
        save(fixed.changes)
        outcome.fix_count = fixed.count
        if given.path is None:
            outcome.output = encoded(fixed.analysis.source)
        return fixed.analysis.findings
