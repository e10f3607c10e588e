"""Find and ask the programs that ModLens must agree with."""

import importlib.util
import os
import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path

import pytest


def package_folder(name):
    spec = importlib.util.find_spec(name)
    if spec is None and os.environ.get("MODLENS_WITHOUT_ORACLES"):
        pytest.skip(f"{name} is not installed", allow_module_level=True)
    if spec is None:
        raise RuntimeError(f"the package {name} is not installed: run `make install`")
    return Path(spec.submodule_search_locations[0])


def neuron_data():
    return package_folder("neuron") / ".data"


def neuron_modfile(name):
    """One of the mechanisms that NEURON is built with, such as hh.mod."""
    return neuron_data() / "share" / "modfile" / name


def units_table():
    return neuron_data() / "share" / "nrn" / "lib" / "nrnunits.lib"


def packaged_folders():
    """The folders of real .mod files that PyPI packages install."""
    return [
        neuron_data() / "share",
        package_folder("dbbs_catalogue") / "mods" / "neuron",
        package_folder("hnn_core") / "mod",
    ]


def distinct_files(folders):
    """The .mod files under the folders, one for each content."""
    by_content = {}
    for folder in folders:
        if not Path(folder).is_dir():
            raise NotADirectoryError(folder)
        for path in sorted(Path(folder).rglob("*.mod")):
            if path.is_file():
                by_content.setdefault(path.read_bytes(), path)
    return list(by_content.values())


@dataclass(frozen=True)
class Verdict:
    accepted: bool
    output: str


# A second DERIVATIVE block makes nocmodl allocate without end. It needs about 10 MB otherwise.
_WITH_LIMITED_MEMORY = ("sh", "-c", 'ulimit -v 200000 && exec "$@"', "sh")


def _ask(program, path, *arguments):
    try:
        done = subprocess.run(
            [*_WITH_LIMITED_MEMORY, neuron_data() / "bin" / program, path.name, *arguments],
            cwd=path.parent,
            env={**os.environ, "MODLUNIT": str(units_table())},
            stdin=subprocess.DEVNULL,
            capture_output=True,
            timeout=30,
        )
    except subprocess.TimeoutExpired:
        return Verdict(False, f"{program} did not finish")
    return Verdict(done.returncode == 0, (done.stdout + done.stderr).decode("latin-1"))


def modlunit(path):
    return _ask("modlunit", Path(path))


def nocmodl(path, output_folder=None):
    with tempfile.TemporaryDirectory() as scratch:
        return _ask("nocmodl", Path(path), "-o", str(output_folder or scratch))
