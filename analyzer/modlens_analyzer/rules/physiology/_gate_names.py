"""What the names in a gate's equation say that the author meant."""

import re
from collections.abc import Iterator
from functools import lru_cache
from itertools import permutations

from modlens_analyzer.behaviour.formula import ASSIGNED, USE, Formula
from modlens_analyzer.behaviour.gates import Gate
from modlens_analyzer.syntax import nodes

TAU_NAME = re.compile("tau", re.IGNORECASE)

_ACTIVATION = re.compile(r"[mn](\d|_\w+)?|a?act\w*")
_INACTIVATION = re.compile(r"h(\d|[fs]|_\w+)?|inact\w*")
_ALPHA, _BETA = re.compile(r"alp|^a$"), re.compile(r"bet|^b$")
_ROLE = re.compile(r"alpha|beta|inf|tau|exp|fac|^[ab]_?(?=[mhn]$)", re.IGNORECASE)
_MOST_NAMES = 10


def label(gate: Gate) -> str:
    return f"`{gate.label}`" if gate.label else "this factor"


def expected_direction(gate: Gate) -> int:
    """1 if it is named like a gate that opens with depolarisation, -1 for the reverse, or 0."""
    name = re.sub(r"_?inf.*", "", gate.label.lower())
    return 1 if _ACTIVATION.fullmatch(name) else -1 if _INACTIVATION.fullmatch(name) else 0


def are_named_as_rates(first: str, second: str) -> bool:
    """`a` and `b`, `alpha_m` and `beta_m`, `malpha` and `mbeta`, `am` and `bm` ..."""
    first, second = sorted((first.lower(), second.lower()))
    return bool(_ALPHA.search(first) and _BETA.search(second)) or (
        first[:1] == "a" and second[:1] == "b" and first[1:] == second[1:]
    )


@lru_cache(maxsize=4096)
def role_and_owner(name: str) -> tuple[str, str]:
    """`tau` and `m` for `tau_m` or `mTau`; `inf` and `[1]` for `inf[1]`."""
    role = _ROLE.search(name)
    owner = name[: role.start()] + name[role.end() :] if role else name
    return role.group().lower() if role else "", owner.replace("_", "").lower()


def uses_in(formula: Formula) -> Iterator[Formula]:
    """Each place where a variable is read."""
    for part in formula.parts():
        if part.operator is USE and isinstance(part.node, nodes.Variable):
            yield part


def swaps_within(gate: Gate) -> tuple[tuple[Formula, Formula], ...]:
    """Each computed variable in the place of another of the same block, as beta for alpha."""
    uses = [
        each
        for each in uses_in(gate.derivative)
        if each.operands[0].operator is ASSIGNED
        and "[" not in each.name
        and ("v" in each.inputs or "celsius" not in each.inputs)
    ][:_MOST_NAMES]
    pairs = {
        (use, meant.name): (use, meant)
        for use, meant in permutations(uses, 2)
        if use.node
        and meant.node
        and use.node.anchor is meant.node.anchor
        and use.name != meant.name
        and use not in meant.parts()
    }
    return tuple(pairs.values())
