"""Which rules are on, with what severity, and for which files."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from fnmatch import fnmatchcase
from pathlib import Path

from modlens_analyzer.findings import Severity


@dataclass(frozen=True)
class Settings:
    #: Codes or their prefixes. An empty `select` is every rule.
    select: tuple[str, ...] = ()
    ignore: tuple[str, ...] = ()
    severity: Mapping[str, Severity] = field(default_factory=dict)
    exclude: tuple[str, ...] = ()
    #: The file that these came from.
    path: Path | None = None

    def enables(self, code: str) -> bool:
        """The longer prefix decides between `select` and `ignore`, and `ignore` wins a tie."""
        selected = _longest_prefix(code, self.select or ("",))
        ignored = _longest_prefix(code, self.ignore)
        return selected is not None and (ignored is None or len(selected) > len(ignored))

    def severity_of(self, code: str) -> Severity | None:
        prefix = _longest_prefix(code, self.severity) if self.severity else None
        return None if prefix is None else self.severity[prefix]

    def excludes(self, path: Path) -> bool:
        """Whether a pattern matches the file or a folder above it, by name or from `self.path`."""
        if not self.exclude or not self.path:
            return False
        try:
            parts = Path(os.path.relpath(path, self.path.parent)).parts
        except ValueError:  # an INCLUDE on another drive
            return False
        names = [*parts, *("/".join(parts[:count]) for count in range(2, len(parts) + 1))]
        patterns = [pattern.removeprefix("./").rstrip("/") for pattern in self.exclude]
        return any(fnmatchcase(name, pattern) for name in names for pattern in patterns)


def _longest_prefix(code: str, prefixes: Iterable[str]) -> str | None:
    return max((prefix for prefix in prefixes if code.startswith(prefix)), key=len, default=None)
