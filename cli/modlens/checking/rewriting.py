"""Save or show a changed file."""

import difflib
import errno
import re
import sys
from typing import TextIO

from modlens.checking.inputs import display_name
from modlens_analyzer.files import write_atomically
from modlens_analyzer.fixing import Change
from modlens_analyzer.syntax.source import Source

_LINE = re.compile(r"[^\n]*\n|[^\n]+")


def save(changes: list[Change]) -> None:
    """Raises OSError, before writing anything if a file has changed since it was read."""
    writes = [(change.before.path, encoded(change.after)) for change in changes]
    for before in (change.before for change in changes):
        if before.path and before.path.read_bytes() != before.encoding.encode(before.text):
            raise OSError(errno.EBUSY, "it changed while it was being read", str(before.path))
    for path, data in writes:
        if path:
            write_atomically(path, data)


def encoded(after: Source) -> bytes:
    try:
        return after.encoding.encode(after.text)
    except UnicodeError as error:
        cause = f"the new text cannot be saved as {after.encoding.codec}"
        raise OSError(errno.EILSEQ, cause, display_name(after.path)) from error


def unified_diff(change: Change) -> str:
    name = display_name(change.before.path)
    if change.before.text == change.after.text:
        return f"{name} would be saved as plain UTF-8\n"
    old, new = (_lines(source.text) for source in (change.before, change.after))
    return "".join(
        line if line.endswith("\n") else f"{line}\n\\ No newline at end of file\n"
        for line in difflib.unified_diff(old, new, name, name)
    )


def _lines(text: str) -> list[str]:
    return _LINE.findall(re.sub(r"\r(?!\n)", "\n", text))


def write_unchanged(data: bytes, stream: TextIO | None = None) -> None:
    """To standard output by default, whatever the console's code page and line ends."""
    stream = stream or sys.stdout
    stream.flush()
    stream.buffer.write(data)
