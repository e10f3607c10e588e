"""Decide which traces share a plot, and which plots are worth showing first."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

from modlens_sim.preview.outcome import Plot, Trace
from modlens_sim.preview.setup.subject import Subject
from modlens_sim.preview.setup.variables import VOLTAGE, Quantity

_MOST_SHOWN = 4
_MOST_OF_A_ROLE = {"current": 2, "ion": 2, "state": 2, "assigned": 3}
_MOST_IN_A_PLOT = 8
#: Beside a trace this many times larger, a trace would lie flat on the axis.
_LARGEST_SIZE_RATIO = 30.0


def arrange(
    subject: Subject,
    traces: Mapping[Quantity, Trace],
    asked: Collection[Quantity],
    voltages: Sequence[Trace],
    command: Trace | None,
) -> list[Plot]:
    """v first, then currents, concentrations and states, and the command last."""
    ranked = sorted(
        (each for each in traces if each is not VOLTAGE), key=lambda each: _rank(subject, each)
    )
    is_one_sweep = len(traces[VOLTAGE].values) == 1
    groups = _grouped(ranked, traces, asked) if is_one_sweep else [[each] for each in ranked]
    plots = _voltage_plots([traces[VOLTAGE], *voltages], command, VOLTAGE in asked)
    room = _MOST_SHOWN - sum(plot.shown for plot in plots)
    informative = _most_informative([g for g in groups if _is_own(subject, g[0])], traces, room)
    names = Counter(each.name for each in traces if each.part)
    for group in groups:
        lead, title = group[0], _title([each.name for each in group])
        if lead.part and any(names[each.name] > 1 for each in group):
            title = f"{lead.mechanism} {title}"
        members = tuple(traces[each] for each in group)
        plots.append(Plot(title, lead.unit, members, shown=lead in asked or lead in informative))
    if plots and not any(plot.shown for plot in plots):
        plots[0] = replace(plots[0], shown=True)
    if command:
        is_wide = (
            command.unit == "mM" and 0 < _LARGEST_SIZE_RATIO * command.values.min() < command.size
        )
        plots.append(Plot(command.name, command.unit, (command,), bool(is_wide), command=True))
    return plots


def _most_informative(
    groups: Sequence[Sequence[Quantity]], traces: Mapping[Quantity, Trace], room: int
) -> list[Quantity]:
    """The leaders of the first groups that move and repeat no other, a few of each role."""
    chosen: list[Quantity] = []
    for group in groups:
        lead = group[0]
        of_its_role = sum(each.role == lead.role for each in chosen)
        if (
            len(chosen) < room
            and of_its_role < _MOST_OF_A_ROLE.get(lead.role, 0)
            and any(traces[each].varies for each in group)
            and (len(group) > 1 or not any(traces[lead].resembles(traces[q]) for q in chosen))
        ):
            chosen.append(lead)
    return chosen


def _title(names: Sequence[str]) -> str:
    stems = list(dict.fromkeys(name.partition("[")[0] for name in names))
    if len(names) == 1:
        return names[0]
    return ", ".join(stems) if len(stems) <= 3 else f"{stems[0]}, {stems[1]}, ..."


def _voltage_plots(voltages: list[Trace], command: Trace | None, is_asked: bool) -> list[Plot]:
    free = [each for each in voltages if each is not command]
    if len(voltages[0].values) == 1 and free:
        shown = is_asked or any(each.varies for each in free)
        return [Plot("v" if len(free) > 1 else free[0].name, "mV", tuple(free), shown=shown)]
    return [Plot(each.name, "mV", (each,), shown=is_asked or each.varies) for each in free]


def _is_own(subject: Subject, quantity: Quantity) -> bool:
    """False for a companion's variable, and for a STATE that repeats an ion's concentration."""
    if quantity.part is None:
        return True
    is_repeat = quantity.role == "state" and quantity.symbol and quantity.symbol.ion
    return quantity.part in subject.parts and not is_repeat


def _rank(subject: Subject, quantity: Quantity) -> tuple[bool, int, bool]:
    role = ("current", "ion", "state", "assigned", "parameter").index(quantity.role)
    part = quantity.part
    conducts = part is not None and quantity.symbol in part.used_by_currents
    return not _is_own(subject, quantity), role, not conducts


def _grouped(
    ranked: Sequence[Quantity], traces: Mapping[Quantity, Trace], asked: Collection[Quantity]
) -> list[list[Quantity]]:
    """Put together what is of one kind, one unit and a like size."""
    kinds: dict[object, list[list[Quantity]]] = {}
    groups: list[list[Quantity]] = []
    for each in ranked:
        array = each.symbol if each.symbol and each.symbol.size else None
        is_ion = bool(each.symbol and each.symbol.ion) and each.role == "state"
        alike = kinds.setdefault(
            (each.part, each.role, each.unit, array, each in asked, is_ion), []
        )
        for group in alike:
            sizes = traces[group[0]].size, traces[each].size
            if len(group) < _MOST_IN_A_PLOT and (
                array or max(sizes) <= _LARGEST_SIZE_RATIO * min(sizes)
            ):
                group.append(each)
                break
        else:
            alike.append([each])
            groups.append(alike[-1])
    return groups
