"""Small experiments from the text of mechanisms."""

from dataclasses import replace

from modlens_analyzer.mechanism.load import load_text
from modlens_analyzer.mechanism.model import MechanismKind
from modlens_sim.experiment import (
    BySweep,
    Connection,
    CurrentInjection,
    Experiment,
    Piece,
    Place,
    PointProcessData,
    SectionData,
    Variable,
    VoltageClamp,
    Waveform,
)
from modlens_sim.simulate import simulate

MIDDLE = Place("soma")


def pulses(levels, rest=0.0, start=1.0, stop=6.0):
    return BySweep(tuple(Waveform((Piece(start, stop, level),), rest) for level in levels))


def own(mechanism, name, place=MIDDLE):
    """A mechanism's variable. Each point process is labelled with its mechanism's name."""
    if mechanism.kind is MechanismKind.DENSITY:
        return Variable(name, place, mechanism.name)
    return Variable(name, point=mechanism.name)


def states_of(mechanism, place=MIDDLE):
    for state in mechanism.states:
        for suffix in [f"[{index}]" for index in range(state.size)] if state.size else [""]:
            yield own(mechanism, state.name + suffix, place)


def cell(*sources, record=(), nseg=1, events=(), **settings):
    """One section with all of them, recording `record` of the last, then v and every STATE."""
    mechanisms = tuple(load_text(each) if isinstance(each, str) else each for each in sources)
    density = [each for each in mechanisms if each.kind is MechanismKind.DENSITY]
    points = [each for each in mechanisms if each not in density]
    recordings = [own(mechanisms[-1], name) for name in record] + [Variable("v", MIDDLE)]
    recordings += (variable for each in mechanisms for variable in states_of(each))
    experiment = Experiment(
        mechanisms,
        (SectionData("soma", nseg=nseg, mechanisms={each.name: {} for each in density}),),
        tuple(
            PointProcessData(each.name, each.name, MIDDLE if each.kind == "POINT_PROCESS" else None)
            for each in points
        ),
        connections=tuple(
            Connection(None, each.name, (0.01,), times=events)
            for each in points
            if events and each.blocks("NET_RECEIVE")
        ),
        recordings=tuple(dict.fromkeys(recordings)),
        tstop=8.0,
    )
    return replace(experiment, **settings)


def voltage_clamped(experiment, levels=(-91.7, 11.9)):
    clamp = VoltageClamp(MIDDLE, pulses(levels, experiment.v_init))
    return replace(experiment, stimuli=(*experiment.stimuli, clamp), sweeps=len(levels))


def current_clamped(experiment, levels=(0.0, 0.3)):
    electrode = CurrentInjection(MIDDLE, pulses(levels))
    return replace(experiment, stimuli=(*experiment.stimuli, electrode), sweeps=len(levels))


def initial_value(statements, rest="", **settings):
    """What x is after these statements in INITIAL."""
    text = f"NEURON {{ SUFFIX s }}\nASSIGNED {{ x }}\nINITIAL {{\n{statements}\n}}\n{rest}"
    return simulate(cell(text, record=["x"], tstop=0, **settings)).values[0, 0, 0]
