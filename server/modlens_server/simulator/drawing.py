"""Draw a picture, inside the worker. Importing this loads Matplotlib."""

import base64

from modlens_server.simulator.encoding import finished
from modlens_server.simulator.messages import Answer, Drawing, Refused
from modlens_sim.errors import SimulationError
from modlens_sim.preview.output.json_reader import from_json
from modlens_sim.preview.output.plots.figure import image_bytes, stored_figure
from modlens_sim.preview.output.plots.view import Overlay, View


def draw(drawing: Drawing) -> Answer:
    earlier: dict[Overlay, dict[str, object]] = {"saved": drawing.saved, "pinned": drawing.pinned}
    try:
        overlays = {kind: from_json(data, kind).outcome for kind, data in earlier.items() if data}
        view = View(overlays, drawing.shown, drawing.sweep, drawing.zoom)
        image = image_bytes(stored_figure(from_json(drawing.preview), view), drawing.format)
    except SimulationError as error:
        return Refused(error.message)
    return finished({"data": base64.b64encode(image).decode("ascii")})
