"""Did you mean ...?"""

from collections.abc import Iterable
from difflib import get_close_matches


def closest(word: str, known: Iterable[str]) -> str | None:
    """The known word that `word` is most likely a misspelling of."""
    by_lower_case = {each.lower(): each for each in sorted(known) if each != word}
    lower = word.lower()
    if lower in by_lower_case:
        return by_lower_case[lower]
    swaps = (lower[:i] + lower[i + 1] + lower[i] + lower[i + 2 :] for i in range(len(lower) - 1))
    matches = [swap for swap in swaps if swap in by_lower_case]
    matches = matches or get_close_matches(lower, by_lower_case, n=1, cutoff=0.7)
    return by_lower_case[matches[0]] if matches else None
