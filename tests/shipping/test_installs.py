"""What users install works outside the checkout, with no NEURON and no compiler."""

import json
import os
import shutil
import sys

import pytest

from tests.shipping.running import run
from tests.support import EXAMPLES, ROOT

pytestmark = pytest.mark.installs

SHIPPED = (
    "pyproject.toml",
    "README.md",
    "LICENSE",
    ".gitignore",
    "analyzer",
    "sim",
    "server",
    "cli",
)


@pytest.fixture(scope="module")
def repository(tmp_path_factory):
    folder = tmp_path_factory.mktemp("repository")
    for name in SHIPPED:
        (shutil.copytree if (ROOT / name).is_dir() else shutil.copy)(ROOT / name, folder / name)
    git = ["git", "-C", folder, "-c", "user.name=test", "-c", "user.email=test@example.org"]
    for arguments in (["init"], ["add", "."], ["commit", "-m", "Ship"]):
        run(*git, *arguments)
    return folder


@pytest.fixture(scope="module")
def environment(tmp_path_factory):
    folder = tmp_path_factory.mktemp("clean environment")
    run(sys.executable, "-m", "venv", folder)
    return folder / "bin"


@pytest.mark.parametrize("way", ["wheel", "git"])
def test_an_install_checks_and_previews(way, repository, environment, tmp_path):
    pip = [environment / "python", "-m", "pip"]
    if way == "wheel":
        run(*pip, "wheel", "--no-deps", "--wheel-dir", tmp_path, repository)
    run(*pip, "uninstall", "--yes", "modlens")
    run(*pip, "install", "--no-compile", next(tmp_path.glob("*.whl"), f"git+{repository.as_uri()}"))
    assert not {"neuron", "arbor", "morphio"} & {
        line.split()[0] for line in run(*pip, "list").splitlines()
    }
    shutil.copy(EXAMPLES / "kdr_missing_factor.mod", tmp_path / "k.mod")
    for shadow in ("sim.py", "server.py"):
        (tmp_path / shadow).write_text("raise SystemExit('a modeller's own file was imported')")
    variables = {"PATH": str(environment), "MODLENS_CACHE_DIR": str(environment.parent / "cache")}
    bare = {"cwd": tmp_path, "env": {**variables, "HOME": os.fspath(tmp_path)}}
    assert "Made 1 fix" in run("modlens", "check", "k", "--fix", "--unsafe-fixes", **bare)
    preview = ["modlens", "preview", "k.mod", "--protocol=vclamp", "--levels=20", "--with=pas"]
    series = json.loads(run(*preview, "--format=json", **bare))["series"]
    assert max(next(each["values"] for each in series if each["name"] == "ik")) > 0.01
    run(*preview, "--out=k.png", **bare)
    assert (tmp_path / "k.png").read_bytes().startswith(b"\x89PNG")
