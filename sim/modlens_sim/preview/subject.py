"""What the files under preview are: the facts from which protocols and defaults are chosen."""

from __future__ import annotations

from dataclasses import dataclass

from modlens_analyzer.mechanism.model import Mechanism, MechanismKind


@dataclass(frozen=True)
class Subject:
    """The user's mechanisms, in the order given. The first is the one being looked at."""

    mechanisms: tuple[Mechanism, ...]

    @property
    def main(self) -> Mechanism:
        return self.mechanisms[0]

    @property
    def has_current(self) -> bool:
        return any(mechanism.currents for mechanism in self.mechanisms)

    @property
    def is_artificial(self) -> bool:
        return self.main.kind is MechanismKind.ARTIFICIAL_CELL
