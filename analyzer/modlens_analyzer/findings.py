"""What the checker says about a file, and how it would fix it."""

from dataclasses import dataclass
from enum import StrEnum

from modlens_analyzer.syntax.source import Source, Span


class Severity(StrEnum):
    """What follows from a finding, not how sure it is."""

    ERROR = "error"  # NEURON 9 cannot build the file
    WARNING = "warning"  # in ordinary use, results differ from what the author most likely meant
    INFORMATION = "information"  # a label is missing or wrong, and the arithmetic is likely right
    HINT = "hint"  # too small to show, or only under CVODE, threads or an unusual script; tidiness


@dataclass(frozen=True, slots=True)
class Edit:
    """Replace `span`, which may be empty or lie in an INCLUDEd file, with `text`."""

    span: Span
    text: str


class Changes(StrEnum):
    """What a fix may change, from the least to the most."""

    NOTHING = "nothing"  # it only adds what the file implies; `--fix` makes it
    LABELS = "labels"  # the units that the author wrote, and no result; `--relabel`
    RESULTS = "results"  # anything else, for the author to review; `--unsafe-fixes`


@dataclass(frozen=True, slots=True)
class Fix:
    """Edits that are made together. The title says what they do to results."""

    title: str
    changes: Changes
    edits: tuple[Edit, ...]
    #: A file to save as plain UTF-8, which no edit of its text can do.
    resaves: Source | None = None
    #: It may be the wrong one, so only the editor offers it: no flag makes it.
    is_doubtful: bool = False

    @property
    def safe(self) -> bool:
        return self.changes is Changes.NOTHING


@dataclass(frozen=True, slots=True)
class Related:
    """Another place that explains a finding, such as a declaration."""

    span: Span
    message: str


@dataclass(frozen=True, slots=True)
class Finding:
    """One cause, once. The preferred fix comes first; editors fade what is `unnecessary`."""

    code: str
    severity: Severity
    span: Span
    message: str
    fixes: tuple[Fix, ...] = ()
    related: tuple[Related, ...] = ()
    unnecessary: bool = False
