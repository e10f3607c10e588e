"""From mechanisms and options to a Preview: choose a protocol, fill in what is open, run it."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from modlens_analyzer.mechanism.model import Mechanism
from modlens_sim.errors import SimulationError
from modlens_sim.preview import choices
from modlens_sim.preview.cell import build_bench
from modlens_sim.preview.choices import Choice
from modlens_sim.preview.options import Options, read_options
from modlens_sim.preview.result import Preview
from modlens_sim.preview.subject import Subject, subject_of
from modlens_sim.protocols.protocol import Bench, Protocol
from modlens_sim.protocols.registry import preferred, protocol_named
from modlens_sim.simulate import Kernel, Progress

_MOST_TRIED = 3


def run(
    mechanisms: Iterable[Mechanism],
    raw: Mapping[str, object],
    progress: Progress | None,
    kernel: Kernel,
) -> Preview:
    options = read_options(raw)
    job = _Job(subject_of(mechanisms), raw, progress, kernel)
    if options.protocol == "auto":
        preview = job.first_worth_seeing(preferred(job.subject, options))
    else:
        protocol = protocol_named(options.protocol)
        preview = job.run(protocol, may_choose=not protocol.is_literal)
    if not preview.is_worth_seeing and not preview.outcome.problems:
        preview.outcome.notes += _why_flat(preview, was_chosen=options.protocol == "auto")
    return _with_accuracy(preview) if options.check_accuracy else preview


class _Job:
    def __init__(
        self, subject: Subject, raw: Mapping[str, object], progress: Progress | None, kernel: Kernel
    ) -> None:
        self.subject, self._raw, self._progress, self._kernel = subject, raw, progress, kernel

    def first_worth_seeing(self, protocols: Sequence[Protocol]) -> Preview:
        """A NaN counts: another protocol must not hide it."""
        first = self.run(protocols[0], may_choose=True)
        # Levels were meant for the first protocol, and would mean something else to the next.
        if first.is_worth_seeing or first.outcome.problems or "levels" in first.options.given:
            return first
        for protocol in protocols[1:_MOST_TRIED]:
            try:
                preview = self.run(protocol, may_choose=True)
            except SimulationError:
                continue
            if preview.is_worth_seeing:
                return preview
        return first

    def run(self, protocol: Protocol, may_choose: bool) -> Preview:
        bench, notes = self._bench(self._options(protocol))
        if not may_choose:
            return self._measure(protocol, bench, notes, [])
        chosen = choices.for_a_current(bench)
        if protocol.supplies_calcium:
            chosen += choices.for_calcium(bench)
        preview = self._measure(protocol, bench, notes, chosen)
        # A division by 0 may be guarded, so divisors get values only once it has done harm.
        if preview.outcome.problems and (more := choices.for_divisors(preview.bench)):
            return self._measure(protocol, bench, notes, chosen + more)
        return preview

    def _options(self, protocol: Protocol) -> Options:
        units = {"levels": protocol.level_unit, "weight": self.subject.weight_unit}
        options = replace(read_options(self._raw, units), protocol=protocol.name)
        targets = protocol.targets(self.subject) if protocol.targets else []
        if "against" in options.given and targets and options.against not in targets:
            raise SimulationError(
                f"`against` must be {' or '.join(targets)} here, not `{options.against}`"
            )
        return protocol.defaults(self.subject, options)

    def _bench(self, options: Options) -> tuple[Bench, list[str]]:
        bench, notes = build_bench(self.subject, options)
        return replace(bench, progress=self._progress, kernel=self._kernel), notes

    def _measure(
        self, protocol: Protocol, bench: Bench, notes: list[str], chosen: Sequence[Choice]
    ) -> Preview:
        if chosen:
            values = {**bench.options.assignments, **{each.name: each.value for each in chosen}}
            bench, notes = self._bench(replace(bench.options, assignments=values))
        outcome = protocol.run(bench)
        outcome.notes = list(dict.fromkeys((*(c.note for c in chosen), *notes, *outcome.notes)))
        if outcome.experiment and outcome.x.name == "t":  # a protocol may have ended it early
            bench = replace(bench, options=replace(bench.options, tstop=outcome.experiment.tstop))
        return Preview(protocol, bench, outcome)


def _why_flat(preview: Preview, was_chosen: bool) -> list[str]:
    if advice := [each.advice for each in choices.for_a_current(preview.bench)]:
        return advice
    if preview.protocol.is_literal and not was_chosen:
        return []
    return [f"nothing in {preview.bench.subject.main.name} changes here"]


def _with_accuracy(preview: Preview) -> Preview:
    from modlens_sim.adaptive.accuracy import Accuracy, check_accuracy

    experiment = preview.outcome.experiment
    if experiment is None or preview.outcome.x.name != "t":
        accuracy = Accuracy("This protocol takes no time steps, so it has no error of steps.", ())
    else:
        try:
            accuracy = check_accuracy(experiment, preview.bench.progress)
        except SimulationError as error:
            accuracy = Accuracy(f"Accuracy could not be checked: {error.message}", ())
    return replace(preview, accuracy=accuracy)
