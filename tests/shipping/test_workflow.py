"""What can be tried of the GitHub Actions workflow without GitHub."""

import os
import re
import shlex
import sys

import pytest

from tests.shipping.running import run
from tests.support import ROOT

WITHOUT_ORACLES = """
import sys, pytest
sys.modules.update(dict.fromkeys(["neuron", "arbor", "dbbs_catalogue", "hnn_core"]))
sys.exit(pytest.main(sys.argv[1:]))
"""


@pytest.mark.installs
def test_its_tests_are_collected_where_the_oracles_are_not_installed():
    workflow = (ROOT / ".github" / "workflows" / "test.yml").read_text("utf-8")
    arguments = shlex.split(re.search(r"python -m pytest (.*) --numprocesses", workflow)[1])
    variables = dict(re.findall(r'(MODLENS_\w+): "(.*)"', workflow))
    command = [sys.executable, "-c", WITHOUT_ORACLES, *arguments, "--collect-only"]
    listed = run(*command, cwd=ROOT, env=os.environ | variables)
    for folder in ("analyzer", "api", "cli", "server", "sim"):
        assert f"\ntests/{folder}/" in listed
