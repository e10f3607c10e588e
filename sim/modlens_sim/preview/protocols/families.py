"""The kinds of channel that the standard clamp protocols tell apart."""

from __future__ import annotations

import re
from enum import Enum

from modlens_analyzer.mechanism.model import IonRole
from modlens_analyzer.mechanism.translation import needs_small_steps
from modlens_analyzer.neuron.defaults import DT
from modlens_analyzer.syntax import nodes
from modlens_sim.preview.rounding import ladder
from modlens_sim.preview.setup.subject import Subject

_INWARD_CURRENTS = ("ih", "ihcn", "ihd", "iq", "iar", "if")
_INWARD_NAME = re.compile(
    r"(^|_)(i?h(d|t?c|\d|_|$)|iq$|i?ar($|_))|^ih|ih$|(?<!h)hcn|kir|irk", re.IGNORECASE
)
_INWARD_TITLE = re.compile(
    r"hyperpolari[sz]ation.activated|(anomalous|inward)(ly)?.rectif|\bI[-_]?h\b|\bh[- ]current|HCN",
    re.IGNORECASE,
)
#: In ms.
_TIME_STEPS = (0.002, 0.005, 0.01, DT, 0.05, 0.1, 0.25, 0.5, 1.0)
#: In a fitted run: enough for a smooth picture, as many as feel instant, and the most.
_ENOUGH_STEPS, _USUAL_STEPS, _MOST_STEPS = 2_000, 20_000, 100_000


class Family(Enum):
    SLOW = "potassium and calcium"
    SODIUM = "sodium"
    INWARD = "opened by hyperpolarisation"

    @property
    def holding(self) -> float:
        return -40.0 if self is Family.INWARD else -80.0


def family_of(subject: Subject) -> Family:
    """Judged by names, so that the protocol does not change while the kinetics are edited."""
    part = next((part for part in subject.parts if part.currents), subject.main)
    titles = (item.title for item in part.mechanism.items if isinstance(item, nodes.Title))
    if (
        (len(part.currents) == 1 and part.currents[0].name.lower() in _INWARD_CURRENTS)
        or _INWARD_NAME.search(part.name)
        or any(_INWARD_TITLE.search(title) for title in titles)
    ):
        return Family.INWARD
    is_sodium = any(current.name.startswith("ina") for current in part.written(IonRole.CURRENT))
    return Family.SODIUM if is_sodium else Family.SLOW


def time_step(subject: Subject, wanted: float) -> float:
    """The longer step of a long protocol, unless the way of solving could not take it."""
    return DT if any(map(needs_small_steps, subject.mechanisms)) else wanted


def fitted_time_step(subject: Subject, quickest: float, length: float) -> float:
    """For a run of this length, in which the quickest thing worth seeing takes that long."""
    wanted = max(min(quickest / 10, length / _ENOUGH_STEPS), length / _USUAL_STEPS)
    wanted = max(min(wanted, quickest / 2), min(DT, quickest / 10), length / _MOST_STEPS / 2)
    found = max((each for each in _TIME_STEPS if each <= wanted), default=_TIME_STEPS[0])
    return time_step(subject, found)


def longest_run(subject: Subject, quickest: float) -> float:
    """The longest stimulus that steps which still show the quickest thing can afford."""
    length = _MOST_STEPS * time_step(subject, min(max(quickest / 2, DT), _TIME_STEPS[-1]))
    return ladder(length, length)[0]
