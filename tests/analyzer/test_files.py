import os
import stat

import pytest

from modlens_analyzer.files import write_atomically


def test_a_write_keeps_permissions_and_symlinks(tmp_path):
    real, link = tmp_path / "real.mod", tmp_path / "link.mod"
    real.write_bytes(b"old")
    real.chmod(0o640)
    link.symlink_to(real)
    write_atomically(link, b"new")
    assert link.is_symlink()
    assert (real.read_bytes(), stat.S_IMODE(real.stat().st_mode)) == (b"new", 0o640)


def test_a_failed_write_leaves_the_file_whole_and_nothing_behind(tmp_path, monkeypatch):
    def disk_full(_):
        raise OSError(28, "No space left on device")

    path = tmp_path / "k.mod"
    path.write_bytes(b"old")
    monkeypatch.setattr(os, "fsync", disk_full)
    with pytest.raises(OSError, match="No space") as failure:
        write_atomically(path, b"new")
    assert failure.value.filename == str(path)
    assert [(each.name, each.read_bytes()) for each in tmp_path.iterdir()] == [("k.mod", b"old")]
