"""All protocols, and which of them `auto` tries."""

from __future__ import annotations

from modlens_analyzer.neuron.ions import CONCENTRATIONS, IonRole
from modlens_sim.errors import SimulationError
from modlens_sim.preview.protocols.clamps import ACTIVATION, VCLAMP
from modlens_sim.preview.protocols.current import FIRING, ICLAMP
from modlens_sim.preview.protocols.deactivation import DEACTIVATION
from modlens_sim.preview.protocols.dose import DOSE
from modlens_sim.preview.protocols.gates import GATES
from modlens_sim.preview.protocols.impedance import IMPEDANCE
from modlens_sim.preview.protocols.inactivation import INACTIVATION
from modlens_sim.preview.protocols.plain import RUN, SPIKES
from modlens_sim.preview.protocols.protocol import Protocol
from modlens_sim.preview.protocols.pulse import PULSE
from modlens_sim.preview.protocols.synapse import SYNAPSE, TRAIN, is_driven
from modlens_sim.preview.protocols.trials import TRIALS
from modlens_sim.preview.protocols.waveforms import RAMP, SPIKE
from modlens_sim.preview.setup.option_reading import did_you_mean
from modlens_sim.preview.setup.options import Options
from modlens_sim.preview.setup.subject import Subject

PROTOCOLS = {
    protocol.name: protocol
    for protocol in (
        *(GATES, ACTIVATION, INACTIVATION, DEACTIVATION, RAMP, SPIKE, DOSE, PULSE),
        *(SYNAPSE, TRAIN, TRIALS, SPIKES, VCLAMP, ICLAMP, FIRING, IMPEDANCE, RUN),
    )
}


def protocol_named(name: str) -> Protocol:
    if name not in PROTOCOLS:
        hint = did_you_mean(name, PROTOCOLS) or f": choose from auto, {', '.join(PROTOCOLS)}"
        raise SimulationError(f"there is no protocol `{name}`{hint}")
    return PROTOCOLS[name]


def preferred(subject: Subject, options: Options) -> list[Protocol]:
    """What to show when none is named: the best guess, then what to try if that is flat."""
    ranked = (*_asked_for(subject, options), TRIALS, *_by_kind(subject), RUN)
    return [protocol for protocol in dict.fromkeys(ranked) if protocol.suits(subject)]


def suitable(subject: Subject, options: Options) -> list[Protocol]:
    """Those worth offering, the choice of `auto` first."""
    best = preferred(subject, options)[0]
    others = (each for each in PROTOCOLS.values() if each is not best and each.suits(subject))
    return [best, *others]


def _asked_for(subject: Subject, options: Options) -> tuple[Protocol, ...]:
    """An option that only one protocol has is a choice of that protocol."""
    if options.given & {"frequencies", "gating", "difference_factor"}:
        return (IMPEDANCE,)
    if "trials" in options.given:
        return (TRIALS,)
    if "against" in options.given:
        takers = (each for each in (GATES, PULSE, DOSE) if each.targets)
        return tuple(p for p in takers if p.targets and options.against in p.targets(subject))
    is_cable = options.dendrite or options.morphology
    return (FIRING,) if is_cable and subject.main.is_density and subject.has_current else ()


def _follows_voltage(subject: Subject) -> bool:
    """False if the gates are known, and a concentration moves them and v does not."""
    behaviour = subject.main.analysis.behaviour
    gates = behaviour.channel_gates
    is_known = gates and not behaviour.schemes and all(gate.is_plain for gate in gates)
    return not is_known or len(subject.parts) > 1 or any(gate.follows_voltage for gate in gates)


def _by_kind(subject: Subject) -> tuple[Protocol, ...]:
    main = subject.main
    if subject.is_artificial:
        return (SPIKES,)
    if subject.is_point_neuron:
        return FIRING, SPIKES
    if main.is_electrode:
        return RUN, SPIKES, VCLAMP
    # A POINTER in a gated channel of an ion stands for a modulator, and for no transmitter.
    is_modulated = main.is_density and main.is_voltage_gated and main.written(IonRole.CURRENT)
    if is_driven(subject) and (subject.receives_events or not is_modulated):
        return SYNAPSE, TRAIN
    if main.emits_events and "v" in main.mechanism.symbols and not main.mechanism.states:
        return SPIKES, FIRING
    if not main.is_density and not main.is_voltage_gated:
        return SPIKES, PULSE, SYNAPSE if main.uses_voltage else RUN, DOSE, ACTIVATION
    has_channel = any(part.currents and part.is_voltage_gated for part in subject.parts)
    if subject.written(*CONCENTRATIONS) and not has_channel:
        return PULSE, DOSE, ACTIVATION
    if subject.sensed and not (has_channel and _follows_voltage(subject)):
        return DOSE, ACTIVATION
    if subject.has_current or (main.uses_voltage and main.mechanism.states):
        return ACTIVATION, DOSE, PULSE, SPIKES
    return PULSE, SPIKES, FIRING if main.uses_voltage else RUN, DOSE
