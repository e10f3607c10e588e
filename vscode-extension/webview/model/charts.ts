/** Turns previews into the charts that the page draws. */
import {
  type Axis,
  type Curve,
  type Plot,
  type Preview,
  qualifiedName,
  type Series,
} from "../../src/shared/preview";
import { type Colour, sweepColour } from "./colours";

export type Overlay = "pinned" | "saved";

export const DASHES: Record<Overlay, number[]> = { pinned: [5, 4], saved: [1.5, 3] };
export const OVERLAY_OPACITY = 0.7;
export const SPIKES = "Spikes";
const FEW_POINTS = 40;

export interface Line {
  name: string;
  sweep: number;
  x: Float32Array;
  y: Float32Array;
  colour: Colour;
  overlay?: Overlay;
  /** A `fit` runs through the points of a `fitted` line, which are not joined. */
  role?: "fit" | "fitted";
}

export interface Chart {
  title: string;
  unit: string;
  x: Omit<Axis, "values">;
  log: boolean;
  /** `raster` draws each point as a tick, and `points` marks each point on its line. */
  style: "trace" | "command" | "raster" | "points";
  lines: Line[];
  events: number[];
}

export interface View {
  preview: Preview;
  overlays: { kind: Overlay; preview: Preview }[];
  shown: Record<string, boolean>;
  /** The one sweep to draw, if the user has picked one. */
  sweep: number | undefined;
}

export function seriesOf(preview: Preview, plot: Plot): Series[] {
  const all = [...preview.series, ...preview.derived];
  return plot.traces.flatMap((index) => all[index] ?? []);
}

export function hasSpikes(preview: Preview): boolean {
  return preview.spikes.some(({ times }) => times.length > 0);
}

/** The charts that share the preview's own axis. */
export function stackedCharts(view: View): Chart[] {
  const { preview, shown } = view;
  const charts = preview.plots
    .filter((plot) => shown[plot.title] ?? plot.shown)
    .map((plot) => stackedChart(view, plot));
  const raster = hasSpikes(preview) && (shown[SPIKES] ?? true) ? [rasterChart(view)] : [];
  return [...raster, ...charts];
}

export function curveCharts({ preview, overlays }: View): Chart[] {
  return preview.curves.map((curve) => ({
    title: curve.title,
    unit: curve.unit,
    x: curve.x,
    log: curve.log,
    style: curve.x.values.length <= FEW_POINTS ? "points" : "trace",
    events: [],
    lines: [
      ...overlays.flatMap(({ kind, preview: other }) =>
        other.curves
          .filter(({ title, unit }) => title === curve.title && unit === curve.unit)
          .flatMap((same) => curveLines(same, kind)),
      ),
      ...fitLines(curve),
      ...curveLines(curve),
    ],
  }));
}

function stackedChart(view: View, plot: Plot): Chart {
  const { preview } = view;
  const overlays = view.overlays
    .filter(({ preview: other }) => other.x.name === preview.x.name && !plot.command)
    .flatMap(({ kind, preview: other }) =>
      other.plots
        .filter(({ title, unit }) => title === plot.title && unit === plot.unit)
        .flatMap((same) => plotLines(other, same, view.sweep, kind)),
    );
  return {
    title: plot.title,
    unit: plot.unit,
    x: preview.x,
    log: plot.log,
    style: plot.command ? "command" : "trace",
    events: preview.events,
    lines: [...overlays, ...plotLines(preview, plot, view.sweep)],
  };
}

function plotLines(preview: Preview, plot: Plot, only?: number, overlay?: Overlay): Line[] {
  const all = seriesOf(preview, plot);
  // Such as a synapse's conductance at each holding potential: one line says it better.
  const [first] = all;
  const alike = all.every(
    ({ name, values }) => name === first?.name && equal(values, first.values),
  );
  // A lone series among sweeps is their mean.
  const isLone = ({ name }: Series) => all.filter((each) => each.name === name).length === 1;
  const means = preview.sweeps.length > 1 && !alike ? all.filter(isLone) : [];
  const isShown = (each: Series) => means.includes(each) || (only ?? each.sweep) === each.sweep;
  const series = alike ? all.slice(0, 1) : all.filter(isShown);
  const traces = [...new Set(series.map(qualifiedName))];
  const namesClash = new Set(series.map(({ name }) => name)).size < traces.length;
  const count = preview.sweeps.length;
  const bySweep = count > 1 && !alike && (only === undefined || traces.length - means.length === 1);
  const colourOf = (each: Series): Colour => {
    if (means.includes(each)) return { mean: true };
    return bySweep
      ? sweepColour(each.sweep, count)
      : { trace: traces.indexOf(qualifiedName(each)) };
  };
  return series.map((each) => ({
    name: namesClash ? qualifiedName(each) : each.name,
    sweep: each.sweep,
    ...ascending(preview.x, each.values),
    colour: colourOf(each),
    overlay,
  }));
}

function curveLines(curve: Curve, overlay?: Overlay): Line[] {
  return curve.lines.map(({ name, values }, trace) => ({
    name: name || curve.name,
    sweep: 0,
    ...ascending(curve.x, values),
    colour: { trace },
    overlay,
    role: !overlay && curve.fits.some((fit) => fit.name === name) ? "fitted" : undefined,
  }));
}

function fitLines({ fits, lines }: Curve): Line[] {
  return fits.map(({ name, x, values }) => ({
    name,
    sweep: 0,
    ...ascending(x, values),
    colour: { trace: lines.findIndex((line) => line.name === name) },
    role: "fit",
  }));
}

function rasterChart({ preview, sweep: only }: View): Chart {
  const lines = preview.spikes.map(({ name, sweep, times }, row) => ({
    name,
    sweep,
    x: Float32Array.from(times),
    y: new Float32Array(times.length).fill(row),
    colour: sweepColour(sweep, preview.sweeps.length),
  }));
  return {
    title: SPIKES,
    unit: "",
    x: preview.x,
    log: false,
    style: "raster",
    events: preview.events,
    lines: lines.filter(({ sweep }) => (only ?? sweep) === sweep),
  };
}

/** Levels and frequencies come in the user's order, and may hold a 0 that a log axis lacks. */
function ascending(axis: Axis, y: Float32Array): { x: Float32Array; y: Float32Array } {
  const x = axis.values;
  const fits = (value: number) => (axis.log ? value > 0 : Number.isFinite(value));
  if (axis.name === "t" || x.every((value, i) => fits(value) && value >= (x[i - 1] ?? value))) {
    return { x, y };
  }
  const points = Array.from(x, (value, i) => [value, y[i] ?? NaN] as const)
    .filter(([value]) => fits(value))
    .sort(([a], [b]) => a - b);
  return { x: Float32Array.from(points, ([a]) => a), y: Float32Array.from(points, ([, b]) => b) };
}

/** One line for each name: what a legend lists. With a sweep given, the lines of that sweep. */
export function namedLines(chart: Chart, sweep?: number): Line[] {
  const own = chart.lines.filter((line) => !line.overlay && line.role !== "fit");
  const ofSweep = own.filter(
    (line) => line.sweep === sweep || (sweep !== undefined && "mean" in line.colour),
  );
  const lines = ofSweep.length > 0 ? ofSweep : own;
  return lines.filter((line, i) => lines.findIndex(({ name }) => name === line.name) === i);
}

export function equal(a: Float32Array, b: Float32Array): boolean {
  return a === b || (a.length === b.length && a.every((value, i) => value === b[i]));
}

export function nearestIndex(x: Float32Array, value: number): number {
  let [low, high] = [0, x.length - 1];
  while (high - low > 1) {
    const middle = (low + high) >> 1;
    if ((x[middle] ?? 0) < value) low = middle;
    else high = middle;
  }
  return value - (x[low] ?? 0) <= (x[high] ?? 0) - value ? low : high;
}

export function valueAt(line: Line, x: number): number {
  return line.y[nearestIndex(line.x, x)] ?? NaN;
}
