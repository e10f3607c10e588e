"""The files that `modlens preview --out` can write, each as bytes."""

from __future__ import annotations

import io
import json
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from modlens_sim.preview.result import Preview


def as_json(preview: Preview) -> bytes:
    return json.dumps(preview.to_json(), allow_nan=False).encode("ascii") + b"\n"


def as_csv(preview: Preview) -> bytes:
    return preview.to_csv().encode("utf-8", "replace")


def _as_script(preview: Preview) -> bytes:
    return preview.to_neuron_script().encode("utf-8", "replace")


def _as_image(form: str, preview: Preview) -> bytes:
    from modlens_sim.preview.output.plots.figure import image_bytes, preview_figure

    return image_bytes(preview_figure(preview), form)


def _as_page(preview: Preview) -> bytes:
    from modlens.writers.page import report_page

    return report_page(preview).encode("utf-8", "replace")


def _as_arrays(preview: Preview) -> bytes:
    """The axis, an array [sweep, sample] for each trace, and the rest as JSON. No pickles."""
    import numpy as np

    from modlens_sim.preview.output.csv_format import qualified_name
    from modlens_sim.preview.output.json_format import description

    outcome = preview.outcome
    arrays: dict[str, Any] = {
        qualified_name(each): each.values for each in (*outcome.series, *outcome.derived)
    }
    arrays[outcome.x.name] = outcome.x.values
    arrays["description"] = json.dumps(description(preview), allow_nan=False)
    stream = io.BytesIO()
    np.savez_compressed(stream, **arrays)
    return stream.getvalue()


WRITERS: dict[str, Callable[[Preview], bytes]] = {
    ".png": partial(_as_image, "png"),
    ".svg": partial(_as_image, "svg"),
    ".html": _as_page,
    ".csv": as_csv,
    ".json": as_json,
    ".npz": _as_arrays,
    ".py": _as_script,
}
