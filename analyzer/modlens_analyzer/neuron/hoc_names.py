"""The names that hoc has as NEURON starts, and those that its library of hoc files needs free."""

from pathlib import Path

#: The library's files that most models load. The rest are tools of NEURON's menus.
MAIN_LIBRARIES = ("stdrun.hoc", "nrngui.hoc", "import3d.hoc")


def _sections() -> dict[str, list[str]]:
    text = Path(__file__).with_suffix(".txt").read_text("ascii")
    pairs = (section.split("]") for section in text.split("\n[")[1:])
    return {title: names.split() for title, names in pairs}


_NAMES = _sections()
BUILT_IN_MECHANISMS = frozenset(_NAMES.pop("mechanisms"))
HOC_NAMES = BUILT_IN_MECHANISMS.union(_NAMES.pop("built in"))
#: For each name, a file of the library that does not load once a mechanism has that name.
LIBRARY_BROKEN_BY = {name: file for file, names in _NAMES.items() for name in names}
