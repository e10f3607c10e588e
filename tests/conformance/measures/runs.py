"""A preview as an outside program sees it, and the verdict on one of its figures."""

from dataclasses import dataclass

import numpy as np

from modlens_analyzer.mechanism.load import load_file
from modlens_sim.preview import run_preview


@dataclass(frozen=True)
class Check:
    what: str
    verdict: str
    detail: str = ""


def compare(what, ours, theirs, absolute=0.0, relative=0.0):
    """Numbers or curves. Where either has no value, there is nothing to compare."""
    ours, theirs = np.broadcast_arrays(np.array(ours, float, ndmin=1), np.array(theirs, float))
    excess = np.abs(ours - theirs) - absolute - relative * np.abs(theirs)
    if np.isnan(excess).all():
        return Check(what, "not checked", "the second calculation gives no value")
    worst = np.nanargmax(excess)
    verdict = "agrees" if excess[worst] <= 0 else "differs"
    return Check(what, verdict, f"{ours[worst]:.5g} against {theirs[worst]:.5g} (point {worst})")


class Run:
    def __init__(self, path, options):
        self.path = path
        self.data = run_preview([load_file(path)], options, kernel="machine").to_json(arrays=True)
        self.options = self.data["options"]
        self.x = self.data["x"]["values"]
        self.measures = {each["label"]: each["value"] for each in self.data["measures"]}
        self.mechanism = self.data["title"].partition(":")[0]
        variables = self.data["variables"]
        self.currents, self.states = (
            [v["name"] for v in variables if (v["kind"], v["mechanism"]) == (kind, self.mechanism)]
            for kind in ("current", "state")
        )

    def again(self, **changes):
        """The same run but for these options; None leaves one to the preview."""
        changes = {name.replace("_", "-"): value for name, value in changes.items()}
        return Run(self.path, {**self.options, **changes})

    def under(self, protocol, **options):
        """Another protocol, on the same cell with the same values."""
        kept = {name: self.options.get(name) for name in ("set", "celsius", "with")}
        options = {name.replace("_", "-"): value for name, value in options.items()}
        return Run(self.path, {**kept, "protocol": protocol, **options})

    def trace(self, name, start=None, stop=np.inf, mechanism=...):
        """[sweep, sample]. With `start`, the samples of the steps from then until `stop`."""
        owners = (self.mechanism, None) if mechanism is ... else (mechanism,)
        rows = (
            [s["values"] for s in self.data["series"] if (s["name"], s["mechanism"]) == (name, own)]
            for own in owners
        )
        values = np.array(next(filter(None, rows)))
        return values if start is None else values[:, self.between(start, stop)]

    def between(self, start, stop=np.inf):
        middles = self.x - self.options["dt"] / 2
        return (middles >= start) & (middles < stop)

    def curve(self, title):
        """Its x and its lines by name; no lines if it is not drawn."""
        for each in self.data["curves"]:
            if each["title"].startswith(title):
                return each["x"]["values"], {ln["name"]: ln["values"] for ln in each["lines"]}
        return np.empty(0), {}

    def withheld(self, what, about):
        """A check for each note that says why there is no such measure."""
        notes = (each for each in self.data["notes"] if each.startswith(f"no {about}"))
        return [Check(what, "withheld", note) for note in notes]


def extreme(rows):
    return np.take_along_axis(rows, np.abs(rows).argmax(axis=1)[:, None], 1)[:, 0]


def first_crossing(x, y, level):
    known = np.isfinite(y)
    x, y = np.asarray(x)[known], y[known]
    for i in np.flatnonzero((y[:-1] - level) * (y[1:] - level) <= 0):
        if y[i] != y[i + 1]:
            return x[i] + (x[i + 1] - x[i]) * (level - y[i]) / (y[i + 1] - y[i])
    return np.nan
