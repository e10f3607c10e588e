"""How someone is looking at a preview: which plots, which sweep, which stretch, beside what."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Literal, TypeAlias

import numpy as np

from modlens_sim.preview.outcome import Array, Outcome

Overlay: TypeAlias = Literal["pinned", "saved"]

#: The title by which `shown` names the raster.
_SPIKES = "Spikes"


@dataclass(frozen=True)
class View:
    #: Earlier runs, to draw behind.
    overlays: Mapping[Overlay, Outcome] = field(default_factory=dict)
    #: Whether to draw a plot, by its title, in place of its own `shown`.
    shown: Mapping[str, bool] = field(default_factory=dict)
    #: The one sweep to draw.
    sweep: int | None = None
    #: The stretch of the shared axis to draw, in place of the outcome's own window.
    zoom: tuple[float, float] | None = None

    def limits(self, outcome: Outcome) -> tuple[float, float]:
        return self.zoom or outcome.window or (outcome.x.values.min(), outcome.x.values.max())

    def visible(self, outcome: Outcome) -> Outcome:
        """What is in view of the plots on the shared axis."""
        plots = [each for each in outcome.plots if self.shown.get(each.title, each.shown)]
        spikes = outcome.spikes if self.shown.get(_SPIKES, True) else []
        outcome = _of_sweep(replace(outcome, plots=plots, spikes=spikes), self.sweep)
        stretch = self.zoom or outcome.window
        return _cropped(outcome, *stretch) if stretch else outcome

    def behind(self, outcome: Outcome) -> dict[Overlay, Outcome]:
        """What is in view of the overlays that share the outcome's axis."""
        return {
            kind: _cropped(_of_sweep(other, self.sweep), *self.limits(outcome))
            for kind, other in self.overlays.items()
            if other.x.name == outcome.x.name and (self.sweep or 0) < len(other.sweeps)
        }


def _of_sweep(outcome: Outcome, sweep: int | None) -> Outcome:
    if sweep is None:
        return outcome
    return replace(
        _with_values(outcome, lambda rows: rows[sweep : sweep + 1] if len(rows) > 1 else rows),
        sweeps=[outcome.sweeps[sweep]],
        spikes=[replace(each, sweep=0) for each in outcome.spikes if each.sweep == sweep],
    )


def _cropped(outcome: Outcome, low: float, high: float) -> Outcome:
    """Keeps both ends of each line that reaches into the stretch, so that y fits what is seen."""
    x = outcome.x.values
    reaches = (np.maximum(x[:-1], x[1:]) > low) & (np.minimum(x[:-1], x[1:]) < high)
    kept = ((low <= x) & (x <= high)) | np.append(reaches, False) | np.append(False, reaches)
    cropped = _with_values(outcome, lambda rows: rows[:, kept])
    return replace(cropped, x=replace(outcome.x, values=x[kept]))


def _with_values(outcome: Outcome, change: Callable[[Array], Array]) -> Outcome:
    plots = [
        replace(plot, traces=tuple(replace(t, values=change(t.values)) for t in plot.traces))
        for plot in outcome.plots
    ]
    return replace(outcome, plots=plots)
