"""What rules may ask about one version of one file. Each part is worked out on first use."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING

from modlens_analyzer.mechanism.model import Mechanism
from modlens_analyzer.settings import Settings
from modlens_analyzer.syntax.source import Source

if TYPE_CHECKING:
    from modlens_analyzer.behaviour.description import Behaviour
    from modlens_analyzer.mechanism.flow import Flow
    from modlens_analyzer.units.checker import UnitReport


@dataclass(eq=False)
class Analysis:
    mechanism: Mechanism
    settings: Settings = field(default_factory=Settings)

    @property
    def source(self) -> Source:
        return self.mechanism.source

    @cached_property
    def flow(self) -> Flow:
        from modlens_analyzer.mechanism.flow import analyse_flow
        from modlens_analyzer.units.constants import known_constant_values

        return analyse_flow(self.mechanism, known_constant_values)

    @cached_property
    def behaviour(self) -> Behaviour:
        from modlens_analyzer.behaviour.description import Behaviour

        return Behaviour(self.flow)

    @cached_property
    def units(self) -> UnitReport:
        from modlens_analyzer.units.checker import UnitReport

        return UnitReport(self.mechanism, lambda: self.behaviour)
