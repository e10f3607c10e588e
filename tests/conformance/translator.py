"""Hold ModLens's errors against nocmodl and the C++ compiler. Nothing compiled here is run."""

import tempfile
from pathlib import Path

from modlens.checking.inputs import Input
from modlens.checking.job import CheckJob
from modlens_analyzer.rules.registry import rule_modules
from modlens_analyzer.settings import Settings
from tests.conformance import neuron_runner, oracles

#: These show only when nrnivmodl links a folder or NEURON loads it. test_loading.py has them.
LOADING_CODES = (
    "duplicate-suffix",
    "missing-bbcore-functions",
    "missing-valence",
    "name-taken-in-neuron",
    "valence-conflict",
    "wrong-file-name",
)
_FORM_CODES = (
    "syntax-error",
    "not-nmodl",
    "wrong-character",
    "wrong-use",
    "wrong-equations",
    "wrong-scheme",
)
_BUILD_CODES = tuple(
    rule.code
    for module in rule_modules()
    for rule in module.RULES
    if (".build." in module.__name__ or rule.severity == "error") and rule.code not in LOADING_CODES
)


def refusal(path, *, compile_too=True):
    """Why NEURON 9 cannot build the file, or None if it can."""
    with tempfile.TemporaryDirectory() as folder:
        verdict = oracles.nocmodl(path, folder)
        if not verdict.accepted:
            return f"nocmodl refuses it: {' '.join(verdict.output.split())[-200:]}"
        if compile_too:
            return neuron_runner.compiler_error(next(Path(folder).glob("*.cpp")), path.parent)
    return None


def build_errors_of(path):
    """The errors that nocmodl or the compiler can confirm."""
    outcome = CheckJob(select=_BUILD_CODES)(Input(path, Settings()))
    if outcome.failure:
        raise RuntimeError(outcome.failure)
    return [record for record in outcome.records if record.severity == "error"]


def disagreements(paths, left_out=None):
    """The compiler is slow, so it is asked only to confirm an error that nocmodl does not.

    Every file can be compared, so `left_out` stays empty.
    """
    for path in paths:
        errors = build_errors_of(path)
        reason = refusal(path, compile_too=bool(errors))
        if reason and not errors:
            yield f"{path}: no error, but {reason}"
        elif errors and not reason:
            yield f"{path}:{errors[0].place.line}: NEURON builds it, but: {errors[0].message}"
        elif reason and "syntax error" in reason and not any(map(_is_about_form, errors)):
            yield f"{path}: no syntax error, but {reason}"


def _is_about_form(record):
    """What nocmodl calls a syntax error, and ModLens may name more closely."""
    return record.code in _FORM_CODES
