"""A finished preview, and the forms in which it can be taken away."""

from __future__ import annotations

from typing import Any

from modlens_sim.preview.data import PreviewData
from modlens_sim.preview.output.csv_format import to_csv
from modlens_sim.preview.output.json_format import to_json


class Preview(PreviewData):
    def to_json(self, packed: bool = False, arrays: bool = False) -> dict[str, Any]:
        """Plain data with no NaN, as docs/preview-format.md describes it.

        With `arrays`, unpacked `values` stay NumPy arrays, for an encoder that writes those itself.
        """
        return to_json(self, packed, arrays)

    def to_csv(self) -> str:
        return to_csv(self.outcome, self.constants if self.options.csv_conditions else ())

    def to_neuron_script(self) -> str:
        from modlens_sim.export import neuron_script

        if self.outcome.script:
            return self.outcome.script()
        return neuron_script(self.outcome.experiment or self.bench.experiment)
