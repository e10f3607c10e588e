import shutil

import pytest

from tests.promises import RELEASE


@pytest.fixture
def folder(tmp_path):
    """A copy of the release's files, which a test may change."""
    return shutil.copytree(RELEASE, tmp_path / "user")
