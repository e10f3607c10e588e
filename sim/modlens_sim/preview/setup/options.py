"""A preview's options, each declared once. Importing this needs no NumPy.

The command's flags and help, the keys of a request, their checks and the panel's controls all come
from the fields of `Options`.
"""

from __future__ import annotations

from collections.abc import Mapping
from copy import copy
from dataclasses import dataclass, fields, replace
from dataclasses import field as dataclass_field
from typing import Any, Literal, TypeAlias

from modlens_analyzer.neuron import defaults

OptionType: TypeAlias = Literal[
    "number", "numbers", "boolean", "choice", "names", "text", "assignments"
]
OptionGroup: TypeAlias = Literal["experiment", "cell", "impedance", "output"]


@dataclass(frozen=True)
class Option:
    """How a field of `Options` is named, read and described."""

    type: OptionType
    #: Beside its control in the panel.
    label: str
    #: In `--help`: its heading, the word that stands for its value, and what it does.
    group: OptionGroup
    placeholder: str
    help: str
    #: None if the protocol or the mechanism decides it.
    unit: str | None = ""
    bound: Literal["above 0", "not negative"] | None = None
    #: Whether it names a file. In a request, the path starts from the previewed file's folder.
    is_path: bool = False
    #: The flag and the key in a request. By default it is the field's name, with hyphens.
    name: str = ""
    field: str = ""


def _option(
    default: Any,
    type: OptionType,
    label: str,
    group: OptionGroup,
    placeholder: str,
    help: str,
    **more: Any,
) -> Any:
    option = Option(type, label, group, placeholder, help, **more)
    return dataclass_field(default_factory=lambda: copy(default), metadata={"option": option})


@dataclass(frozen=True)
class Options:
    """Numbers are in NEURON's units. `given` names the fields that the user set."""

    protocol: str = _option(
        "auto", "choice", "Protocol", "experiment", "NAME",
        "auto (default), gates, activation, inactivation, deactivation, ramp, spike, dose, "
        "pulse, synapse, train, trials, spikes, vclamp, iclamp, firing, impedance or run",
    )  # fmt: skip
    levels: tuple[float, ...] = _option(
        (), "numbers", "Levels", "experiment", "LIST",
        "one sweep each: mV under a voltage clamp, nA under a current clamp", unit=None,
    )  # fmt: skip
    delay: float = _option(
        10.0, "number", "Delay", "experiment", "MS",
        "when the stimulus begins", unit="ms", bound="not negative",
    )  # fmt: skip
    duration: float = _option(
        50.0, "number", "Duration", "experiment", "MS",
        "how long it lasts", unit="ms", bound="not negative",
    )  # fmt: skip
    fixed_step: tuple[float, ...] = _option(
        (), "numbers", "Fixed step (mV, ms)", "experiment", "MV,MS",
        "the test pulse of inactivation, or the opening pulse of deactivation",
    )  # fmt: skip
    start_at_levels: bool = _option(
        False, "boolean", "Start at each prepulse", "experiment", "",
        "for inactivation: start each sweep at its prepulse, as after an endless one",
    )  # fmt: skip
    standard_steps: bool = _option(
        False, "boolean", "Standard steps", "experiment", "",
        "use the published or usual levels and lengths, and fit none to the mechanism",
    )  # fmt: skip
    events: tuple[float, ...] = _option(
        (), "numbers", "Event times", "experiment", "LIST",
        "times at which NET_RECEIVE gets an event, or a spike player fires",
        unit="ms", bound="not negative",
    )  # fmt: skip
    weight: float = _option(
        1.0, "number", "Weight", "experiment", "VALUE",
        "the events' first argument", unit=None,
    )  # fmt: skip
    trials: float = _option(
        10, "number", "Trials", "experiment", "COUNT",
        "how often the protocol trials repeats its sweep", bound="above 0",
    )  # fmt: skip
    against: str = _option(
        "v", "choice", "Against", "experiment", "NAME",
        "what gates, dose or pulse varies, such as v, cai or ica",
    )  # fmt: skip
    dt: float = _option(
        defaults.DT, "number", "Time step", "experiment", "MS",
        "time step", unit="ms", bound="above 0",
    )  # fmt: skip
    tstop: float = _option(
        100.0, "number", "Run length", "experiment", "MS",
        "length of the run", unit="ms", bound="not negative",
    )  # fmt: skip
    celsius: float = _option(
        defaults.CELSIUS, "number", "Temperature", "experiment", "DEGC",
        f"temperature (default {defaults.CELSIUS})", unit="degC",
    )  # fmt: skip
    v_init: float = _option(
        defaults.V_INIT, "number", "Starting potential", "experiment", "MV",
        "where each sweep starts, and a clamp's holding potential", unit="mV",
    )  # fmt: skip
    assignments: Mapping[str, str | float] = _option(
        {}, "assignments", "Values", "cell", "NAME=VALUE",
        "a parameter or ion value, perhaps with units; may be repeated", name="set",
    )  # fmt: skip
    calls: tuple[str, ...] = _option(
        (), "names", "Calls", "cell", "CALL",
        "call a PROCEDURE first, as a script would: 'setRate([5, 20])'; may be repeated",
        name="call",
    )  # fmt: skip
    skip_c: bool = _option(
        False, "boolean", "Skip C", "cell", "",
        "leave out each VERBATIM block at which the run would be refused",
    )  # fmt: skip
    companions: tuple[str, ...] = _option(
        (), "names", "Companions", "cell", "LIST",
        "built-in companions: pas, hh", name="with",
    )  # fmt: skip
    dendrite: tuple[float, ...] = _option(
        (), "numbers", "Dendrite", "cell", "L,DIAM,NSEG",
        "a cable on the soma's 1 end",
    )  # fmt: skip
    morphology: str = _option(
        "", "text", "Morphology", "cell", "SWC",
        "use this cell in place of the soma", is_path=True,
    )  # fmt: skip
    stimulate_at: str = _option(
        "", "text", "Stimulate at", "cell", "PLACE",
        "for the current and point processes, such as 'dend(0.5)'",
    )  # fmt: skip
    record_at: str = _option(
        "", "text", "Record at", "cell", "PLACE",
        "for the recording and the voltage clamp",
    )  # fmt: skip
    frequencies: tuple[float, ...] = _option(
        (), "numbers", "Frequencies", "impedance", "LIST",
        "in Hz", unit="Hz", bound="not negative",
    )  # fmt: skip
    gating: bool = _option(
        True, "boolean", "Include gating", "impedance", "",
        "whether gating states follow the voltage (default: they do)",
    )  # fmt: skip
    difference_factor: float = _option(
        1.0, "number", "Finite-difference factor", "impedance", "FACTOR",
        "scales the finite differences", bound="above 0",
    )  # fmt: skip
    record: tuple[str, ...] = _option(
        (), "names", "Record", "output", "LIST",
        "further variables",
    )  # fmt: skip
    window: tuple[float, ...] = _option(
        (), "numbers", "Window", "output", "FROM,TO",
        "the stretch of time on which a plot opens; empty for the whole run", unit="ms",
    )  # fmt: skip
    csv_conditions: bool = _option(
        False, "boolean", "Conditions in CSV", "output", "",
        "add CSV columns for the temperature and for each value that was set or chosen",
    )  # fmt: skip
    check_accuracy: bool = _option(
        False, "boolean", "Check accuracy", "output", "",
        "rerun with adaptive steps, and say how far the fixed step is off",
    )  # fmt: skip
    given: frozenset[str] = frozenset()

    def with_defaults(self, **values: Any) -> Options:
        """These values, for each field that the user left alone."""
        return replace(self, **{k: v for k, v in values.items() if k not in self.given})


OPTIONS: tuple[Option, ...] = tuple(
    replace(option, name=option.name or each.name.replace("_", "-"), field=each.name)
    for each in fields(Options)
    if (option := each.metadata.get("option"))
)
BY_NAME = {option.name: option for option in OPTIONS}
BY_FIELD = {option.field: option for option in OPTIONS}
