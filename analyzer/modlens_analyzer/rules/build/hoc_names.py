"""The names that a mechanism gives to hoc, where NEURON or its hoc library has them already."""

from collections.abc import Iterator
from enum import Enum, auto
from pathlib import Path
from typing import NamedTuple

from modlens_analyzer.analysis import Analysis
from modlens_analyzer.findings import Finding, Severity
from modlens_analyzer.mechanism.model import Kind, Mechanism, MechanismKind, Symbol
from modlens_analyzer.neuron.hoc_names import (
    BUILT_IN_MECHANISMS,
    HOC_NAMES,
    LIBRARY_BROKEN_BY,
    MAIN_LIBRARIES,
)
from modlens_analyzer.neuron.ions import KNOWN_IONS, ion_variables
from modlens_analyzer.rules.build._examples import density
from modlens_analyzer.rules.build._siblings import built_path, other_uses
from modlens_analyzer.rules.rule import Rule
from modlens_analyzer.syntax.source import Span

TAKEN = Rule(
    "name-taken-in-neuron",
    Severity.ERROR,
    "The mechanism, or a name that it gives to hoc, is named like something built into NEURON",
    """\
hoc, NEURON's interpreter, has one set of names for everything. A mechanism adds its own name, and
`x_suffix` for each of its variables and functions `x`. If one of them exists already, the file
builds, and NEURON exits when it loads the library. This happens with a copy of `hh` or `ExpSyn`
that was not renamed, and with `SUFFIX ih` beside `USEION h`, whose current is `ih`.

If the name is that of a RANGE variable or of an ion's variable, NEURON only prints a message, and
scripts cannot reach the variable. That is a warning.""",
    wrong="NEURON { SUFFIX hh }\n",
    right="NEURON { SUFFIX hh_slow }\n",
)
BREAKS_LIBRARY = Rule(
    "name-breaks-hoc-library",
    Severity.WARNING,
    "The mechanism's name keeps a part of NEURON's hoc library from loading",
    """\
NEURON's own hoc files use ordinary names such as `k`, `i` or `init`. Once a mechanism has taken
such a name, `load_file` stops with a syntax error in NEURON's file, also from Python. Rename the
mechanism.

This is a warning for stdrun.hoc, nrngui.hoc and import3d.hoc, which most models load. For the tools
of NEURON's menus, such as the Channel Builder, it is a hint.""",
    wrong="NEURON { SUFFIX k }\n",
    right=density(),
)
RULES = (TAKEN, BREAKS_LIBRARY)

# Where NEURON keeps the sources of its built-in mechanisms, installed and in its repository.
_NEURONS_FOLDERS = ("modfile", "nrnoc")


class _Role(Enum):
    MECHANISM = auto()
    FUNCTION = auto()
    GLOBAL = auto()
    RANGE = auto()


class _Given(NamedTuple):
    name: str
    role: _Role
    span: Span


def check(analysis: Analysis) -> Iterator[Finding]:
    mechanism, path = analysis.mechanism, built_path(analysis.source)
    name = mechanism.name or (path.stem if path and mechanism.is_whole else None)
    if not name or (path and name in BUILT_IN_MECHANISMS and _is_neurons_own(path)):
        return
    for given in _given_names(mechanism, name):
        finding = _taken(given) or _taken_by_ion(mechanism, given, path) or _breaks_library(given)
        if finding:
            yield finding
            if given.role is _Role.MECHANISM:  # renaming it renames the rest
                return


def _is_neurons_own(path: Path) -> bool:
    return path.absolute().parent.name in _NEURONS_FOLDERS


def _given_names(mechanism: Mechanism, name: str) -> Iterator[_Given]:
    is_mechanism = name != "nothing"
    is_density = mechanism.kind is MechanismKind.DENSITY
    suffix = f"_{name}" if is_mechanism else ""
    if is_mechanism:
        place = mechanism.naming.name.span if mechanism.naming else Span(mechanism.source, 0, 0)
        yield _Given(name, _Role.MECHANISM, place)
        if is_density:
            yield _Given(f"setdata{suffix}", _Role.FUNCTION, place)
    for symbol in mechanism.symbols.values():
        given = symbol.name if symbol.ion else symbol.name + suffix
        if symbol.definition and (given in HOC_NAMES or given in LIBRARY_BROKEN_BY):
            role = _role_of(symbol, is_density=is_density)
            if role and (is_mechanism or role is not _Role.RANGE):
                yield _Given(given, role, symbol.definition.span)


def _role_of(symbol: Symbol, *, is_density: bool) -> _Role | None:
    """None if hoc does not see it, or only as a member of a point process."""
    if symbol.ion:
        return None if symbol.ion.name in KNOWN_IONS else _Role.RANGE
    if symbol.is_neurons or "EXTERNAL" in symbol.listed:
        return None
    if symbol.kind is Kind.BLOCK and symbol.block:
        is_routine = symbol.block.keyword.startswith(("FUNCTION", "PROCEDURE"))
        return _Role.FUNCTION if is_routine and is_density else None
    if symbol.kind not in (Kind.PARAMETER, Kind.ASSIGNED, Kind.STATE):
        return None
    if not symbol.is_per_instance:
        return _Role.GLOBAL
    return _Role.RANGE if is_density and (symbol.listed or symbol.kind is Kind.STATE) else None


def _subject(given: _Given) -> str:
    if given.span.text in (given.name, ""):
        return f"`{given.name}`"
    return f"`{given.span.text}` gives hoc the name `{given.name}`, which"


def _taken(given: _Given) -> Finding | None:
    if given.name not in HOC_NAMES:
        return None
    what = "a built-in mechanism" if given.name in BUILT_IN_MECHANISMS else "a built-in name"
    return _clash(given, f"{what} of NEURON", exits=given.role is not _Role.RANGE)


def _taken_by_ion(mechanism: Mechanism, given: _Given, path: Path | None) -> Finding | None:
    name = given.name
    if given.role is not _Role.MECHANISM:
        return None
    for ion in sorted({name[1:], name[:-1], name.removesuffix("_ion")}):
        if name not in (*ion_variables(ion), f"{ion}_ion"):
            continue
        if ion in mechanism.ions:
            return _clash(given, f"a name that `USEION {ion}` makes", exits=True)
        if path and (files := list(other_uses(path, ion))):
            # nrnivmodl loads the files in the order of their names, which depends on the locale.
            earlier = [f for f in files if f < path.name and _letters(f) < _letters(path.name)]
            what = f"a name that `USEION {ion}` makes in {(earlier or files)[0]}"
            if earlier:
                return _clash(given, what, exits=True)
            message = f"`{name}` is also {what}, so scripts cannot reach that: rename the mechanism"
            return TAKEN.finding(given.span, message, severity=Severity.WARNING)
    return None


def _letters(file: str) -> str:
    return "".join(filter(str.isalnum, file.casefold()))


def _clash(given: _Given, what: str, *, exits: bool) -> Finding:
    outcome = "NEURON exits when it loads the library" if exits else "scripts cannot reach this one"
    return TAKEN.finding(
        given.span,
        f"{_subject(given)} is already {what}, so {outcome}: choose another name",
        severity=None if exits else Severity.WARNING,
    )


def _breaks_library(given: _Given) -> Finding | None:
    # The library can assign to a GLOBAL as to a variable of its own.
    library = LIBRARY_BROKEN_BY.get(given.name) if given.role is not _Role.GLOBAL else None
    if library is None:
        return None
    return BREAKS_LIBRARY.finding(
        given.span,
        f'{_subject(given)} is a name in NEURON\'s {library}, so `load_file("{library}")` stops '
        "with an error: choose another name",
        severity=None if library in MAIN_LIBRARIES else Severity.HINT,
    )
