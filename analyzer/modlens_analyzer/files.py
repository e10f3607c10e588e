"""Writing files so that a failure leaves them whole, and where caches live."""

import contextlib
import os
import shutil
from pathlib import Path


def write_atomically(path: Path, data: bytes) -> None:
    """Replace a file's content in one step, keeping its permissions and any symlink to it."""
    target = Path(os.path.realpath(path))
    exists = target.exists()
    if exists and not target.is_file():  # a pipe or a device cannot be replaced
        target.write_bytes(data)
        return
    if exists and not os.access(target, os.W_OK):
        raise PermissionError(13, "Permission denied", str(path))
    temporary = target.with_name(f".{target.name[:100]}.{os.urandom(6).hex()}.tmp")
    try:
        with temporary.open("xb") as stream:
            stream.write(data)
            stream.flush()
            os.fsync(stream.fileno())
        if exists:
            _copy_access(target, temporary)
        temporary.replace(target)
    except OSError as error:
        raise type(error)(error.errno, error.strerror, str(path)) from error
    finally:
        temporary.unlink(missing_ok=True)


def _copy_access(original: Path, copy: Path) -> None:
    status = original.stat()
    if hasattr(os, "chown"):
        with contextlib.suppress(OSError):  # only root may give a file away
            os.chown(copy, status.st_uid, status.st_gid)
    shutil.copymode(original, copy)


def cache_folder() -> Path | None:
    """The user's cache folder for ModLens, or None if it cannot be made."""
    import platformdirs

    folder = Path(os.environ.get("MODLENS_CACHE_DIR") or platformdirs.user_cache_dir("modlens"))
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError:
        return None
    return folder
