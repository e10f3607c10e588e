"""Say in one line what many fixes changed."""

from collections import Counter
from collections.abc import Iterable

_LABELS = "corrected {} label"
_SPELLINGS = "respelt {} unit"
_PARENTHESES = "corrected the parentheses of {} number"
_NEUTRAL = "added what modlunit needs in {} statement"
_BY_CODE = {
    "unit-wrong-declaration": _LABELS,
    "unit-neuron-variable": _LABELS,
    "unit-misspelt": _SPELLINGS,
    "odd-unit-spelling": _SPELLINGS,
    "unit-missing": "gave units to {} name",
    "unit-missing-on-number": "gave units to {} number",
    "unit-bare-factor": "marked {} conversion factor",
    "unit-not-a-factor": _PARENTHESES,
    "unit-implied": _NEUTRAL,
    "unit-not-followed": _NEUTRAL,
}
_DEFINITIONS = "unit-undefined"


def summary(codes: Iterable[str]) -> str:
    """Such as "corrected 1 label, gave units to 3 names", from the codes that were fixed."""
    found = Counter(codes)
    defined = found.pop(_DEFINITIONS, 0)
    counts = Counter(dict.fromkeys(_BY_CODE.values(), 0))
    for code, count in found.items():
        counts[_BY_CODE.get(code, "made {} other correction")] += count
    parts = [phrase.format(count) + "s" * (count > 1) for phrase, count in counts.items() if count]
    return ", ".join(parts + ["defined missing units"] * bool(defined))
