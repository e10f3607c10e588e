"""Run each protocol that suits a file, and check what it prints."""

import warnings

import numpy as np

from modlens_sim.errors import SimulationError
from tests.conformance.measures import cells, channels, responses
from tests.conformance.measures.runs import Check, Run

AUDITS = {
    each.__name__: each
    for each in (
        *(channels.gates, channels.activation, channels.inactivation, channels.deactivation),
        *(channels.ramp, responses.synapse, responses.train, responses.pulse, responses.dose),
        *(cells.firing, cells.impedance),
    )
}


def audit(path, protocols=AUDITS):
    try:
        first = Run(path, {"tstop": 1})
    except SimulationError:
        return
    suitable = {each["name"] for each in first.data["protocols"]}
    for protocol in (each for each in protocols if each in suitable):
        options = {"protocol": protocol}
        if protocol == "impedance":  # which chooses no value, and needs a leak
            options |= {"with": ["pas"], "set": first.options.get("set")}
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                run = Run(path, options)
                yield from _unreported(run)
                yield from AUDITS[protocol](run)
        except SimulationError as error:
            yield Check(f"{protocol}: refused", "not checked", error.message)


def _unreported(run):
    """A voltage beyond 200 mV, or an ion's negative concentration, must be a problem."""
    for each in run.data["series"] if run.data["x"]["name"] == "t" else ():
        values = each["values"]
        is_far = each["name"] == "v" and np.abs(values).max() > 200
        is_negative = each["unit"] == "mM" and values.min() < -1e-3 * np.abs(values).max()
        if each["mechanism"] is None and (is_far or is_negative):
            verdict = "agrees" if run.data["problems"] else "differs"
            yield Check("a value outside physiology is reported", verdict, each["name"])
            return
