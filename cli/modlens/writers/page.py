"""A preview as one HTML page that needs no other file, no script and no network."""

from __future__ import annotations

import html
import re
import shlex
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import TYPE_CHECKING

from matplotlib.figure import Figure

from modlens_analyzer.syntax.source import LINE_END, Source
from modlens_sim.preview.output.json_format import effective_options
from modlens_sim.preview.output.plots.axes import typeset
from modlens_sim.preview.output.plots.figure import image_bytes, outcome_figure
from modlens_sim.preview.output.summary import conditions, printable, remarks

if TYPE_CHECKING:
    from modlens_sim.preview.result import Preview

_MOST_FURTHER_PLOTS = 12
# Inside HTML a drawing needs neither, and without them the page names no address.
_METADATA = re.compile(r"<metadata>.*?</metadata>", re.DOTALL)
_NAMESPACES = re.compile(r' xmlns(:xlink)?="[^"]*"')
_HEAD = """<!DOCTYPE html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<style>
body { font: 16px/1.5 system-ui, sans-serif; color: #222; background: #fff;
       max-width: 72rem; margin: 2rem auto; padding: 0 1.5rem }
h1 { margin-bottom: 0 }
h1 + p, li { color: #555 }
li.problem, li.likely { color: #b00020 }
svg { width: 100%; height: auto }
th { text-align: left; font-weight: normal; padding-right: 2rem }
summary { cursor: pointer; font-weight: 600; margin: .6rem 0 }
pre { background: #f6f6f6; padding: 1rem; overflow-x: auto; font-size: .85rem; counter-reset: n }
pre.command { white-space: pre-wrap; overflow-wrap: anywhere }
pre span::before { counter-increment: n; content: counter(n); display: inline-block;
                   width: 3em; margin-right: 1em; text-align: right; color: #767676 }
</style>"""


def report_page(preview: Preview) -> str:
    outcome = preview.outcome
    parts = [
        _HEAD,
        _element("title", preview.title),
        _element("h1", preview.title),
        _element("p", typeset(conditions(preview))),
        _picture(outcome_figure(replace(outcome, measures=[]), cell=preview.cell)),
        *_measures(preview),
        *_remarks(preview),
        *_further_plots(preview),
        "<h2>To repeat it</h2>",
        _element("pre", shlex.join(_command(preview)), "command"),
        "<h2>Source</h2>",
        *(line for source in _sources(preview) for line in _listing(source)),
        "</html>\n",
    ]
    return "\n".join(parts)


def _element(tag: str, text: str, kind: str = "") -> str:
    """All text reaches the page through here, or through Matplotlib, which also escapes it."""
    opening = f'{tag} class="{kind}"' if kind else tag
    return f"<{opening}>{html.escape(printable(text))}</{tag}>"


def _picture(figure: Figure) -> str:
    drawing = image_bytes(figure, "svg").decode("utf-8")
    drawing = _METADATA.sub("", drawing[drawing.index("<svg") :], count=1)
    return _NAMESPACES.sub("", drawing, count=2)


def _measures(preview: Preview) -> Iterator[str]:
    if preview.outcome.measures:
        yield "<h2>Measures</h2>\n<table>"
        for each in preview.outcome.measures:
            value = typeset(f"{each.value:.4g} {each.unit}")
            yield f"<tr>{_element('th', each.label)}{_element('td', value)}</tr>"
        yield "</table>"


def _remarks(preview: Preview) -> Iterator[str]:
    if lines := remarks(preview):
        yield "<h2>Notes</h2>\n<ul>"
        for line in lines:
            yield _element("li", line.removeprefix("note: "), line.partition(":")[0])
        yield "</ul>"


def _further_plots(preview: Preview) -> Iterator[str]:
    outcome = preview.outcome
    hidden = [p for p in outcome.plots if not p.shown and any(t.varies for t in p.traces)]
    if hidden:
        plots = [replace(plot, shown=True) for plot in hidden[:_MOST_FURTHER_PLOTS]]
        further = replace(outcome, plots=plots, curves=[], spikes=[], measures=[])
        yield "<details><summary>Further variables</summary>"
        yield _picture(outcome_figure(further))
        yield "</details>"


def _command(preview: Preview) -> Iterator[str]:
    yield from ("modlens", "preview")
    yield from (_name(mechanism.source) for mechanism in preview.bench.subject.mechanisms)
    for name, value in effective_options(preview).items():
        if isinstance(value, bool):
            yield f"--{name}" if value else f"--no-{name}"
        elif isinstance(value, dict):
            yield from (f"--{name}={key}={_written([each])}" for key, each in value.items())
        else:
            yield f"--{name}={_written(value if isinstance(value, list) else [value])}"


def _written(values: Iterable[object]) -> str:
    return ",".join(f"{each:.12g}" if isinstance(each, float) else str(each) for each in values)


def _sources(preview: Preview) -> Iterator[Source]:
    for mechanism in preview.bench.subject.mechanisms:
        yield from (tree.source for tree in mechanism.trees)


def _name(source: Source) -> str:
    return source.path.name if source.path else "untitled.mod"


def _listing(source: Source) -> Iterator[str]:
    lines = LINE_END.split(source.text.rstrip())
    yield f"<details>{_element('summary', _name(source))}"
    yield "<pre>" + "\n".join(_element("span", line.expandtabs()) for line in lines) + "</pre>"
    yield "</details>"
