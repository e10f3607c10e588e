"""From a path or bytes to a Source."""

import errno
import stat
from pathlib import Path

from modlens_analyzer.limits import MAX_FILE_BYTES
from modlens_analyzer.syntax.encoding import decode
from modlens_analyzer.syntax.source import Source


def read_source(path: Path) -> Source:
    """Raises OSError, whose `strerror` names the cause."""
    status = path.stat()
    mode = status.st_mode
    if not stat.S_ISREG(mode):  # opening a pipe would wait for ever
        cause = "it is a folder" if stat.S_ISDIR(mode) else "it is not a regular file"
        raise OSError(errno.EINVAL, cause, str(path))
    with path.open("rb") as stream:
        return source_from_bytes(stream.read(min(status.st_size, MAX_FILE_BYTES) + 1), path)


def source_from_bytes(data: bytes, path: Path | None = None) -> Source:
    if len(data) > MAX_FILE_BYTES:
        raise OSError(errno.EFBIG, f"it is larger than the limit of {MAX_FILE_BYTES:,} bytes")
    text, encoding = decode(data)
    return Source(text, path, encoding)
