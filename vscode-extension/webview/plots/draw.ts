/** Draws one chart with uPlot. */
import uPlot from "uplot";
import { type Scale, tickLabel } from "../model/axes";
import { type Chart, DASHES, equal, type Line, OVERLAY_OPACITY } from "../model/charts";
import { paint } from "../model/colours";
import type { Theme } from "../theme";

export interface Layout {
  width: number;
  height: number;
  /** The room for the y labels, and for the x labels, which only the lowest of a stack has. */
  left: number;
  bottom: number;
  x: Scale;
  y: Scale;
}

export const TOP = 4;
export const RIGHT = 14;
const TRIAL_OPACITY = 0.5;

export function draw(parent: HTMLElement, chart: Chart, layout: Layout, theme: Theme): uPlot {
  const lines = chart.style === "raster" ? [] : chart.lines.filter(({ x }) => x.length > 0);
  const options: uPlot.Options = {
    width: layout.width,
    height: layout.height,
    padding: [TOP, RIGHT, 0, 0],
    legend: { show: false },
    cursor: { show: false },
    pxAlign: 0,
    scales: { x: scaleOf(layout.x), y: scaleOf(layout.y) },
    axes: [axisOf(layout.x, layout.bottom, theme), axisOf(layout.y, layout.left, theme)],
    series: [{}, ...lines.map((line) => seriesOf(line, chart, theme))],
    hooks: { draw: [(plot) => drawMarks(plot, chart, theme)] },
  };
  return new uPlot(options, dataOf(lines, layout), parent);
}

function scaleOf({ range, log }: Scale): uPlot.Scale {
  return {
    time: false,
    auto: false,
    // eslint-disable-next-line @typescript-eslint/no-unsafe-enum-assignment -- the enum exists only as a type
    distr: log ? 3 : 1,
    range: () => range,
    min: range[0],
    max: range[1],
  };
}

function axisOf(scale: Scale, size: number, theme: Theme): uPlot.Axis {
  const { ticks } = scale;
  const labelled = size > TOP;
  return {
    size,
    gap: 5,
    font: theme.font,
    stroke: faded(theme.text, theme.highContrast ? 1 : 0.85),
    splits: () => ticks,
    filter: (_plot, splits) => splits,
    values: () => ticks.map((tick) => (labelled ? tickLabel(tick, scale) : "")),
    grid: { stroke: faded(theme.text, theme.highContrast ? 0.3 : 0.1), width: 1 },
    ticks: { show: false },
  };
}

function seriesOf(line: Line, chart: Chart, theme: Theme): uPlot.Series {
  const stroke = paint(line.colour, theme.dark);
  const bold = !("sweep" in line.colour) || theme.highContrast;
  const isBehindMean = !bold && chart.lines.some(({ colour }) => "mean" in colour);
  const isFitted = line.role === "fitted";
  const isMarked = chart.style === "points" && !line.overlay && !line.role;
  return {
    stroke,
    width: bold && !line.overlay && line.role !== "fit" ? 2 : 1.4,
    ...(isFitted && { paths: () => null }),
    spanGaps: chart.style === "points",
    alpha: line.overlay ? OVERLAY_OPACITY : isBehindMean ? TRIAL_OPACITY : 1,
    dash: line.overlay && DASHES[line.overlay].map((length) => length * devicePixelRatio),
    points: { show: isMarked || isFitted, size: 5, fill: stroke },
  };
}

function dataOf(lines: Line[], layout: Layout): uPlot.AlignedData {
  const drawable = (value: number) => Number.isFinite(value) && (!layout.y.log || value > 0);
  const withGaps = (y: Float32Array) =>
    y.every(drawable) ? y : Array.from(y, (value) => (drawable(value) ? value : null));
  const x = lines[0]?.x;
  if (!x) return [layout.x.range];
  return lines.every((line) => equal(line.x, x))
    ? [x, ...lines.map(({ y }) => withGaps(y))]
    : uPlot.join(lines.map((line) => [line.x, withGaps(line.y)]));
}

/** Event times, and a raster's ticks. */
function drawMarks(plot: uPlot, chart: Chart, theme: Theme): void {
  const { ctx, bbox } = plot;
  const tick = (time: number, top: number, bottom: number) => {
    const x = plot.valToPos(time, "x", true);
    if (x >= bbox.left && x <= bbox.left + bbox.width) {
      ctx.fillRect(x - devicePixelRatio / 2, top, 1.4 * devicePixelRatio, bottom - top);
    }
  };
  ctx.save();
  ctx.fillStyle = faded(theme.text, 0.7);
  for (const time of chart.events) tick(time, 0, bbox.top + 2 * devicePixelRatio);
  for (const { x, y, colour } of chart.style === "raster" ? chart.lines : []) {
    ctx.fillStyle = paint(colour, theme.dark);
    const edge = (offset: number) => plot.valToPos((y[0] ?? 0) + offset, "y", true);
    for (const time of x) tick(time, edge(0.45), edge(-0.45));
  }
  ctx.restore();
}

function faded(colour: string, opacity: number): string {
  return `color-mix(in srgb, ${colour} ${opacity * 100}%, transparent)`;
}
