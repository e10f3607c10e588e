"""From mechanisms and options to a Preview: choose a protocol, fill in what is open, run it."""

from __future__ import annotations

import contextlib
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from modlens_analyzer.mechanism.model import Mechanism
from modlens_sim.errors import SimulationError, VerbatimError
from modlens_sim.experiment.traces import Kernel, Progress
from modlens_sim.preview.data import SMALLEST_VISIBLE_CHANGE
from modlens_sim.preview.outcome import Problem
from modlens_sim.preview.problems.causes import explained
from modlens_sim.preview.protocols.gates import GATES
from modlens_sim.preview.protocols.protocol import Protocol
from modlens_sim.preview.protocols.registry import preferred, protocol_named
from modlens_sim.preview.protocols.trials import TRIALS, trials_differ
from modlens_sim.preview.result import Preview
from modlens_sim.preview.setup import choices
from modlens_sim.preview.setup.bench import Bench
from modlens_sim.preview.setup.cell import build_bench
from modlens_sim.preview.setup.choices import Choice
from modlens_sim.preview.setup.option_reading import read_options
from modlens_sim.preview.setup.options import Options
from modlens_sim.preview.setup.scripting import with_missing_calls
from modlens_sim.preview.setup.subject import Subject, subject_of
from modlens_sim.preview.time_limit import TimeLimit

_MOST_PROTOCOLS_TRIED = 3
_MOST_VALUES_CHOSEN = 8
_MOST_REFITS = 2
_VOLTAGE_SHIFT = 0.01  # mV


def run(
    mechanisms: Iterable[Mechanism],
    raw: Mapping[str, object],
    progress: Progress | None,
    kernel: Kernel,
) -> Preview:
    options, subject = read_options(raw), subject_of(mechanisms)
    while True:
        try:
            preview = _run(subject, raw, options, progress, kernel)
            break
        except VerbatimError as error:
            if not options.skip_c or error.span is None:
                raise with_missing_calls(error, subject, options) from None
            if error.span in subject.skipped_c:
                raise SimulationError(error.message, error.span) from None
            subject = replace(subject, skipped_c=(*subject.skipped_c, error.span))
    for span in subject.skipped_c:
        message = (
            f"this VERBATIM block is skipped, so NEURON's result may differ (line {span.line})"
        )
        preview.outcome.add_problems([Problem.at("skipped", message, span)])
    return preview


def _run(
    subject: Subject,
    raw: Mapping[str, object],
    options: Options,
    progress: Progress | None,
    kernel: Kernel,
) -> Preview:
    if options.protocol == "auto" and "tstop" not in options.given and not options.check_accuracy:
        progress = TimeLimit(progress)
    job = _Job(subject, raw, progress, kernel)
    if options.protocol == "auto":
        preview = job.first_worth_seeing(preferred(job.subject, options))
    else:
        protocol = protocol_named(options.protocol)
        preview = job.run(protocol, may_choose=not protocol.is_literal)
    if not preview.is_good:
        preview.outcome.notes += _advice(preview, is_auto=options.protocol == "auto")
    outcome = preview.outcome
    outcome.problems = [explained(each, job.subject.parts) for each in outcome.problems]
    return _with_accuracy(preview) if options.check_accuracy else preview


class _Job:
    def __init__(
        self, subject: Subject, raw: Mapping[str, object], progress: Progress | None, kernel: Kernel
    ) -> None:
        self.subject, self._raw, self._progress, self._kernel = subject, raw, progress, kernel

    def first_worth_seeing(self, protocols: Sequence[Protocol]) -> Preview:
        """A NaN counts: another protocol must not hide it."""
        is_unasked = protocols[0] is TRIALS and self._raw.get("trials") is None
        if is_unasked and self._raw.get("levels") is not None:
            return self.first_worth_seeing(protocols[1:])
        first = self.run(protocols[0], may_choose=True)
        if is_unasked and not trials_differ(first.outcome):
            return self.first_worth_seeing(protocols[1:])
        # Levels were meant for the first protocol, and would mean something else to the next.
        if first.is_worth_seeing or first.outcome.has_blown_up or "levels" in first.options.given:
            return first
        for protocol in protocols[1:_MOST_PROTOCOLS_TRIED]:
            try:
                preview = self.run(protocol, may_choose=True)
            except SimulationError:
                continue
            if preview.is_good:
                return preview
        return first

    def run(self, protocol: Protocol, may_choose: bool) -> Preview:
        options = self._options(protocol)
        if not may_choose:
            return self._measure(protocol, options, [])
        bench = self._bench(options)[0]
        chosen = choices.for_time_constants(bench)
        if protocol is not GATES or options.record:
            chosen += choices.for_a_current(bench)
        if protocol.supplies_calcium:
            chosen += choices.for_calcium(bench)
        if protocol.name == "dose":
            chosen += choices.for_other_pools(bench)
        first = self._measure(protocol, options, chosen)
        for more in _further_choices(first):
            with contextlib.suppress(SimulationError):
                if (again := self._measure(protocol, options, chosen + more)).is_good:
                    again.outcome.notes += _note_on_missing_values(again.bench)
                    return again
        if moved := _off_the_singularity(first):
            again = self._once(protocol, moved, chosen)
            if again.is_good:
                return _with_problem_of(first, again)
        return first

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

    def _measure(self, protocol: Protocol, options: Options, chosen: Sequence[Choice]) -> Preview:
        """With the options that fit the mechanism, once it has the chosen values."""
        values = {**options.assignments, **{each.name: each.value for each in chosen}}
        options = replace(options, assignments=values)
        if options.standard_steps:
            return self._once(protocol, options, chosen)
        if protocol.fit:
            with np.errstate(all="ignore"):
                options = protocol.fit(self._bench(options)[0]) or options
        preview = self._once(protocol, options, chosen)
        for _ in range(_MOST_REFITS):
            if protocol.refit is None or preview.outcome.has_blown_up:
                break
            better = protocol.refit(preview.bench, preview.outcome)
            if better is None or better == preview.options:
                break
            preview = self._once(protocol, better, chosen)
        return preview

    def _once(self, protocol: Protocol, options: Options, chosen: Sequence[Choice]) -> Preview:
        bench, notes = self._bench(options)
        outcome = protocol.run(bench)
        outcome.notes = list(dict.fromkeys((*choices.notes_on(chosen), *notes, *outcome.notes)))
        if outcome.experiment and outcome.x.name == "t":  # a protocol may have ended it early
            bench = replace(bench, options=replace(bench.options, tstop=outcome.experiment.tstop))
            if "window" in options.given:
                outcome.window = _given_window(options.window, outcome.experiment.tstop)
        return Preview(protocol, bench, outcome, tuple(chosen))


def _given_window(window: Sequence[float], tstop: float) -> tuple[float, float] | None:
    if window and not (window[0] < tstop and window[1] > 0):
        raise SimulationError(f"`window` lies outside the run, which is from 0 to {tstop:g} ms")
    return (max(window[0], 0.0), min(window[1], tstop)) if window else None


def _further_choices(preview: Preview) -> Iterator[list[Choice]]:
    """Further values to try, if the picture is flat or NaN. A channel gets only divisors."""
    bench, main = preview.bench, preview.bench.subject.main
    is_gated = main.is_voltage_gated and not main.is_electrode
    if preview.outcome.has_blown_up:
        tries = (
            [choices.for_divisors]
            if is_gated
            else [choices.for_divisors, choices.for_missing_values]
        )
    else:
        tries = [] if is_gated or preview.is_worth_seeing else [choices.for_zeros]
    for find in tries:
        if 0 < len(more := find(bench)) <= _MOST_VALUES_CHOSEN:
            yield more


def _off_the_singularity(preview: Preview) -> Options | None:
    """Default voltages are round, and many rates are 0/0 at one round voltage."""
    outcome, options = preview.outcome, preview.options
    if (
        not outcome.has_blown_up
        or outcome.sweep_name not in ("step", "prepulse", "holding")
        or "levels" in options.given
    ):
        return None
    is_finite = np.all([np.isfinite(each.values).all(axis=1) for each in outcome.series], axis=0)
    levels = tuple((np.array(options.levels) + _VOLTAGE_SHIFT * ~is_finite).round(6).tolist())
    if is_finite.any() or "v_init" in options.given:
        return None if is_finite.all() else replace(options, levels=levels)
    if options.fixed_step and "fixed_step" not in options.given:
        level, length = options.fixed_step
        options = replace(options, fixed_step=(level + _VOLTAGE_SHIFT, length))
    return replace(options, levels=levels, v_init=options.v_init + _VOLTAGE_SHIFT)


def _with_problem_of(first: Preview, again: Preview) -> Preview:
    outcome = again.outcome
    outcome.add_problems([each for each in first.outcome.problems if each.kind == "blow-up"])
    outcome.notes.append(f"voltages that gave NaN are moved by {_VOLTAGE_SHIFT:g} mV to avoid it")
    return again


def _advice(preview: Preview, is_auto: bool) -> list[str]:
    """Why a picture may be flat or NaN."""
    bench = preview.bench
    if preview.outcome.has_blown_up:
        return _note_on_missing_values(bench)
    if preview.protocol.is_literal and not is_auto:
        return [each.advice for each in choices.for_a_current(bench)]
    return [
        f"nothing in {bench.subject.main.name} changes by as much as"
        f" {SMALLEST_VISIBLE_CHANGE:.1%} here",
        *_note_on_missing_values(bench),
    ]


def _note_on_missing_values(bench: Bench) -> list[str]:
    names = [each.name for each in choices.for_missing_values(bench)]
    return [f"these have no value in the file, and so are 0: {', '.join(names)}"] if names else []


def _with_accuracy(preview: Preview) -> Preview:
    from modlens_sim.adaptive.accuracy import AccuracyReport, check_accuracy

    experiment = preview.outcome.experiment
    if experiment is None or preview.outcome.x.name != "t":
        accuracy = AccuracyReport(
            "This protocol takes no time steps, so the time step causes no error.", ()
        )
    else:
        try:
            accuracy = check_accuracy(experiment, preview.bench.progress)
        except SimulationError as error:
            accuracy = AccuracyReport(f"Accuracy could not be checked: {error.message}", ())
    return replace(preview, accuracy=accuracy)
