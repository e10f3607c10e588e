"""What a finished preview holds."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

from modlens_sim.preview.outcome import Constant, Outcome, Trace
from modlens_sim.preview.protocols.protocol import Protocol
from modlens_sim.preview.setup.bench import Bench
from modlens_sim.preview.setup.choices import Choice
from modlens_sim.preview.setup.options import Options

if TYPE_CHECKING:
    from modlens_sim.adaptive.accuracy import AccuracyReport
    from modlens_sim.morphology.outline import Outline

#: A smaller change than this fraction of a trace's size does not make a picture.
SMALLEST_VISIBLE_CHANGE = 1e-3


@dataclass(frozen=True)
class CellPicture:
    outline: Outline
    #: The places of stimulus and recording, as (x, y).
    marks: dict[str, tuple[float, float]]


@dataclass(frozen=True)
class PreviewData:
    protocol: Protocol
    bench: Bench
    outcome: Outcome
    #: The values that the preview chose. They are among the options' `assignments` too.
    chosen: tuple[Choice, ...] = ()
    accuracy: AccuracyReport | None = None

    @property
    def options(self) -> Options:
        """With the defaults and choices that were used."""
        return self.bench.options

    @property
    def title(self) -> str:
        names = " + ".join(part.name for part in self.bench.subject.parts)
        skipped = ", with C skipped" if self.bench.subject.skipped_c else ""
        return f"{names}: {self.protocol.label[0].lower()}{self.protocol.label[1:]}{skipped}"

    @property
    def constants(self) -> list[Constant]:
        """The temperature, and each value that is not the file's own."""
        found: list[Constant] = [("celsius", self.options.celsius, "degC")]
        for name, value in self.options.assignments.items():
            units = (each.unit for each in self.bench.catalogue.matches(name))
            try:
                found.append((name, float(value), next(units, "")))
            except ValueError:
                found.append((name, value, ""))
        return found

    @property
    def is_worth_seeing(self) -> bool:
        """Whether the user's own mechanisms do anything, as opposed to stimulus and companions."""
        if self.protocol.name == "impedance":
            return True
        subject = self.bench.subject
        names = {part.name for part in subject.parts}

        # With no stimulus, v too moves only because of them.
        shared = ("mM", "mV") if self.protocol.name == "run" else ("mM",)

        def is_own(trace: Trace) -> bool:
            return trace.mechanism in names or (trace.mechanism is None and trace.unit in shared)

        drawn = (t for plot in self.outcome.plots if not plot.command for t in plot.traces)
        return any(
            is_own(trace) and trace.moves_by(SMALLEST_VISIBLE_CHANGE) for trace in drawn
        ) or any(train.times and train.name in names for train in self.outcome.spikes)

    @property
    def is_good(self) -> bool:
        return not self.outcome.has_blown_up and self.is_worth_seeing

    @property
    def cell(self) -> CellPicture | None:
        """None for a lone soma."""
        from modlens_sim.morphology.outline import outline, position

        bench = self.bench
        if bench.far_end is None or self.protocol.name == "gates":
            return None
        lines = outline(bench.experiment.sections)
        places = {"stimulus": bench.stimulated, "recording": bench.recorded}
        if bench.stimulated == bench.recorded:
            places = {"stimulus and recording": bench.recorded}
        places[f"{bench.far_end.section}({bench.far_end.x:g})"] = bench.far_end
        named = {place: name for name, place in reversed(places.items())}
        return CellPicture(lines, {name: position(lines, place) for place, name in named.items()})
