"""The set-up in docs/editors.md, in a real Neovim."""

import json
import os
import re
import shutil
import subprocess
import sysconfig
from pathlib import Path

import pytest

from tests.server.editor import WIDE
from tests.server.samples import CHANNEL
from tests.support import ROOT


@pytest.mark.skipif(not shutil.which("nvim"), reason="Neovim is not installed")
def test_fix_rename_format_and_hover(tmp_path):
    manual = (ROOT / "docs" / "editors.md").read_text(encoding="utf-8")
    (tmp_path / "init.lua").write_text(re.search(r"```lua\n(.*?)```", manual, re.DOTALL)[1])
    text = CHANNEL.replace("0.036 (S/cm2)", "36 (millisiemens/cm2)").replace("n = ninf", "n=ninf")
    (tmp_path / "kdr.mod").write_text(text, encoding="utf-8")
    (tmp_path / "go.mod").write_text("module example\n")
    shutil.copy(Path(__file__).with_name("neovim_session.lua"), tmp_path / "session.lua")
    homes = {f"XDG_{name}_HOME": str(tmp_path) for name in ("CONFIG", "DATA", "STATE", "CACHE")}
    path = os.pathsep.join([sysconfig.get_path("scripts"), os.environ["PATH"]])
    done = subprocess.run(
        ["nvim", "--headless", "-n", "-u", "init.lua", "kdr.mod", "-c", "luafile session.lua"],
        cwd=tmp_path,
        env={**os.environ, **homes, "PATH": path},
        stdin=subprocess.DEVNULL,
        capture_output=True,
        timeout=300,
    )
    seen = json.loads(done.stdout)
    assert "problem" not in seen, (seen, done.stderr)
    assert seen["filetype"] == "nmodl" != seen["foreign_filetype"]
    assert seen["squiggle"] == "gbar*n*(v - ek)"
    assert f"{WIDE}  ik = (0.001)*gmax*n*(v - ek)" in seen["text"]
    assert "n = ninf" in seen["text"]
    assert "gmax_kdr" in seen["hover"]
