"""What many tests need: findings of a snippet, and the `modlens` command as a user runs it."""

import subprocess
import sys
from pathlib import Path

from modlens_analyzer.checking import analyse
from modlens_analyzer.fixing import apply_edits
from modlens_analyzer.settings import Settings
from modlens_analyzer.syntax.source import Source

ROOT = Path(__file__).parent.parent
CASES = ROOT / "tests" / "cases"
EXAMPLES = ROOT / "examples"


def findings_of(text, *select, path=None):
    """The findings whose codes begin with one of `select`, or all."""
    return analyse(Source(text, path), Settings(select=select)).findings


def fixed_by(text, fix):
    return apply_edits(text, fix.edits)


def run_modlens(*arguments, cwd=None, stdin=None, env=None):
    return subprocess.run(
        [sys.executable, "-m", "modlens", *map(str, arguments)],
        cwd=cwd,
        env=env,
        input=stdin or "",
        capture_output=True,
        encoding="utf-8",
        timeout=300,
    )
