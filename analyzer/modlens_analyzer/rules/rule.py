"""A kind of finding, with the explanation that `modlens rule` and the manual show."""

from collections.abc import Iterable
from dataclasses import dataclass

from modlens_analyzer.findings import Finding, Fix, Related, Severity
from modlens_analyzer.syntax.source import Span


@dataclass(frozen=True)
class Rule:
    """`summary` is one line; `explanation` is Markdown. Both examples are whole files:
    `wrong` draws the code and `right` does not.

    `wrong` is None where one file's text cannot show the mistake.
    """

    code: str
    severity: Severity
    summary: str
    explanation: str
    wrong: str | None
    right: str | None

    @property
    def markdown(self) -> str:
        """All but the code, which is the caller's heading."""
        parts = [f"{self.summary} ({self.severity}).", self.explanation.strip()]
        for title, example in (("Wrong", self.wrong), ("Right", self.right)):
            if example:
                parts.append(f"{title}:\n\n```nmodl\n{example.strip()}\n```")
        return "\n\n".join(parts)

    def finding(
        self,
        span: Span,
        message: str,
        *,
        fixes: Iterable[Fix] = (),
        related: Iterable[Related] = (),
        severity: Severity | None = None,
        unnecessary: bool = False,
    ) -> Finding:
        return Finding(
            self.code,
            severity or self.severity,
            span,
            message,
            tuple(fixes),
            tuple(related),
            unnecessary,
        )
