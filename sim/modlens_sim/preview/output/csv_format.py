"""A preview's traces as a table: one row a sample, one column a trace and sweep."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Sequence

import numpy as np

from modlens_sim.preview.outcome import Constant, Outcome, Trace, listed

#: A spreadsheet takes a cell that begins so for a formula. It may also split cells at ; or a tab.
_FORMULA = re.compile(r"(^|[;\t\r\n])(?=[\s\"]*[=+\-@])")


def to_csv(outcome: Outcome, constants: Sequence[Constant] = ()) -> str:
    """Each of the `constants` gets a column after those of the traces."""
    traces = (*outcome.series, *outcome.derived)
    headings = [_with_unit(outcome.x.name, outcome.x.unit)]
    for trace in traces:
        heading = _with_unit(qualified_name(trace), trace.unit)
        for sweep in outcome.sweeps[: len(trace.values)]:
            headings.append(f"{heading} at {sweep.label}" if sweep.label else heading)
    headings += (_with_unit(name, unit) for name, _, unit in constants)
    text = io.StringIO()
    table = csv.writer(text, lineterminator="\n")
    table.writerow(_FORMULA.sub(r"\1'", heading) for heading in headings)
    x = outcome.x.values.round(10) if outcome.x.name == "t" else outcome.x.values
    numbers = np.vstack([x, *(each.values for each in traces)]).T
    ends = [_FORMULA.sub(r"\1'", v) if isinstance(v, str) else v for _, v, _ in constants]
    table.writerows((*listed(row), *ends) for row in numbers)
    return text.getvalue()


def qualified_name(trace: Trace) -> str:
    return f"{trace.mechanism}.{trace.name}" if trace.mechanism else trace.name


def _with_unit(name: str, unit: str) -> str:
    return f"{name} ({unit})" if unit else name
