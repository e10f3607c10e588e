"""The variables that a mechanism may use without declaring them."""

from typing import NamedTuple

from modlens_analyzer.neuron import defaults


class NeuronVariable(NamedTuple):
    units: str
    #: In Markdown.
    meaning: str
    #: Its value as a run begins, unless a script sets another. None if the cell's shape decides.
    default: float | None = None
    is_per_segment: bool = False


NEURON_VARIABLES = {
    "v": NeuronVariable("mV", "The membrane potential of this segment.", defaults.V_INIT, True),
    "t": NeuronVariable("ms", "The time.", 0.0),
    "dt": NeuronVariable("ms", "The time step.", defaults.DT),
    "celsius": NeuronVariable(
        "degC",
        "The temperature, which the user sets for the whole model. "
        f"It is {defaults.CELSIUS} by default.",
        defaults.CELSIUS,
    ),
    "diam": NeuronVariable("um", "The diameter of this segment.", None, True),
    "area": NeuronVariable("um2", "The membrane area of this segment.", None, True),
}
#: What the variables mean that exist in one kind of block only.
BLOCK_VARIABLES = {
    "flag": "0 for an event from a NetCon, else the flag given to `net_send` or `WATCH`.",
    "f_flux": "The forward flux of the reaction just above.",
    "b_flux": "The backward flux of the reaction just above.",
}
#: Variables of the generated code, which a file may read.
GENERATED_VARIABLES = frozenset({"f_flux", "b_flux", "error", "secondorder"})
