"""Different things have different names, across the four packages."""

import ast
from collections import defaultdict

from tests.support import ROOT

API = ROOT / "cli" / "modlens" / "api"
TREES = (
    ROOT / "analyzer" / "modlens_analyzer" / "syntax" / "nodes.py",
    ROOT / "sim" / "modlens_sim" / "c_reader" / "tree.py",
)


def public_classes():
    for package in ("analyzer", "sim", "server", "cli"):
        for path in (ROOT / package).rglob("*.py"):
            for node in ast.parse(path.read_text(encoding="utf-8")).body:
                if isinstance(node, ast.ClassDef) and not node.name.startswith("_"):
                    yield path, node.name


def test_no_public_class_name_is_defined_twice():
    homes = defaultdict(list)
    for path, name in public_classes():
        # The API's Finding and Mechanism are the user's views of the analyzer's: the same things.
        is_view = path.parent == API and name in ("Finding", "Mechanism")
        # Nodes are named by their module, as in `nodes.Variable`.
        if not is_view and path not in TREES:
            homes[name].append(path.relative_to(ROOT).as_posix())
    assert {"Finding", "Experiment", "Model"} <= set(homes)
    assert {name: paths for name, paths in homes.items() if len(paths) > 1} == {}
