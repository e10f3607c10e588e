"""A BBCOREPOINTER without what NEURON needs for it."""

import re
from collections.abc import Iterator

from modlens_analyzer.analysis import Analysis
from modlens_analyzer.findings import Changes, Edit, Finding, Fix, Severity
from modlens_analyzer.mechanism.model import Mechanism
from modlens_analyzer.mechanism.translation import is_thread_safe
from modlens_analyzer.rules import _edits
from modlens_analyzer.rules.build._verbatim import possible_code
from modlens_analyzer.rules.rule import Rule
from modlens_analyzer.syntax import nodes
from modlens_analyzer.syntax.source import Span

_EXAMPLE = "NEURON {{ POINT_PROCESS Demo  {} data }}\nASSIGNED {{ data }}\n"
MISSING_FUNCTIONS = Rule(
    "missing-bbcore-functions",
    Severity.ERROR,
    "A BBCOREPOINTER has no `bbcore_read` or `bbcore_write`",
    """\
BBCOREPOINTER is a POINTER whose data can be copied to CoreNEURON. The file must define the two C
functions that copy it, `bbcore_read` and `bbcore_write`, in a VERBATIM block. Without them
nrnivmodl may report success, but NEURON cannot load the library. If you do not use CoreNEURON,
write POINTER.""",
    _EXAMPLE.format("THREADSAFE  BBCOREPOINTER"),
    _EXAMPLE.format("THREADSAFE  POINTER"),
)
NOT_THREAD_SAFE = Rule(
    "bbcorepointer-not-thread-safe",
    Severity.ERROR,
    "A mechanism with a BBCOREPOINTER is not thread safe",
    """\
NEURON 9 can compile a BBCOREPOINTER only in a thread-safe mechanism. THREADSAFE must stand above
the BBCOREPOINTER line, and above any POINTER or VERBATIM. If you do not use CoreNEURON, write
POINTER.""",
    _EXAMPLE.format("BBCOREPOINTER"),
    _EXAMPLE.format("POINTER"),
)
RULES = (MISSING_FUNCTIONS, NOT_THREAD_SAFE)


def check(analysis: Analysis) -> Iterator[Finding]:
    mechanism = analysis.mechanism
    lines = [each for each in mechanism.find(nodes.NameList) if each.keyword == "BBCOREPOINTER"]
    if not (lines and mechanism.is_whole):
        return
    words = [Span(each.source, each.start, each.start + len(each.keyword)) for each in lines]
    missing = [name for name in ("bbcore_read", "bbcore_write") if not _may_define(mechanism, name)]
    plain = Fix("Write POINTER", Changes.RESULTS, tuple(Edit(each, "POINTER") for each in words))
    fixes = [plain] if len(missing) == 2 else []
    if not is_thread_safe(mechanism):
        if not (missing or mechanism.threadsafe):
            edit = _edits.insert_before(
                mechanism.find(nodes.NeuronBlock)[0].entries[0], "THREADSAFE"
            )
            fixes = [Fix("Add THREADSAFE", Changes.RESULTS, (edit,))]
        message = "BBCOREPOINTER compiles only in a thread-safe mechanism, with THREADSAFE above it"
        yield NOT_THREAD_SAFE.finding(words[0], message, fixes=fixes)
    elif missing:
        names = " and ".join(f"`{name}`" for name in missing)
        message = f"BBCOREPOINTER needs {names} in VERBATIM, or NEURON cannot load the library"
        yield MISSING_FUNCTIONS.finding(words[0], message, fixes=fixes)


def _may_define(mechanism: Mechanism, name: str) -> bool:
    """A header of the author's may define it too."""
    has_header = any(
        re.search(r'#\s*include\s*"', each.code) for each in mechanism.find(nodes.Verbatim)
    )
    return has_header or any(name in text for text in possible_code(mechanism))
