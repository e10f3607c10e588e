/** Ranges and ticks. */
import { scaleLinear, scaleLog } from "d3-scale";
import { type Chart, nearestIndex } from "./charts";
import { formatNumber } from "./format";

export type Range = [low: number, high: number];

export interface Scale {
  range: Range;
  log: boolean;
  ticks: number[];
}

const MOST_TICKS = 5;
const TICK_SPACING = 22;
const SMALLEST_PLAIN = 1e-4;
const MARGIN = 0.06;
// Values arrive as float32, so a smaller spread than this is rounding, not signal.
const FLAT = 1e-5;

/** An axis has one notation throughout: 0.0005 beside 0.001, not 5e-4. */
export function tickLabel(value: number, { ticks, log }: Scale): string {
  const plain = !log && ticks.some((tick) => Math.abs(tick) >= SMALLEST_PLAIN);
  return formatNumber(value, 7, plain ? 0 : undefined);
}

/** Maps a scale's values to pixels. */
export function projection({ range, log }: Omit<Scale, "ticks">, pixels: Range) {
  return log ? scaleLog(range, pixels) : scaleLinear(range, pixels);
}

export function xExtent(charts: Chart[]): Range {
  const traces = charts.filter(({ style }) => style !== "raster");
  const ends = (traces.length > 0 ? traces : charts)
    .flatMap(({ lines }) => lines.filter(({ overlay }) => !overlay))
    .flatMap(({ x }) => [x.at(0) ?? [], x.at(-1) ?? []].flat());
  const log = charts[0]?.x.log ?? false;
  const range = spread([Math.min(...ends), Math.max(...ends)], log);
  return charts[0]?.style === "points" ? widened(range, log, MARGIN / 2) : range;
}

function widened(range: Range, log: boolean, margin: number): Range {
  const fraction = projection({ range, log }, [0, 1]);
  return [fraction.invert(-margin), fraction.invert(1 + margin)];
}

export function xScale(chart: Chart, range: Range, width: number): Scale {
  return withTicks({ range, log: chart.x.log }, Math.max(3, Math.round(width / 75)));
}

/** Fits what lies within the visible part of the x axis. */
export function yScale(chart: Chart, visible: Range): Scale {
  const { log, style } = chart;
  let [low, high] = [Infinity, -Infinity];
  for (const { x, y } of chart.lines) {
    const [first, last] = style === "raster" ? [0, 0] : visible.map((end) => nearestIndex(x, end));
    for (const value of y.subarray(first, (last ?? 0) + 1)) {
      if (!Number.isFinite(value) || (log && value <= 0)) continue;
      if (value < low) low = value;
      if (value > high) high = value;
    }
  }
  if (style === "raster") {
    return { range: low <= high ? [low - 0.7, high + 0.7] : [0, 1], log, ticks: [] };
  }
  const range = widened(spread([low, high], log), log, MARGIN);
  return withTicks({ range, log }, MOST_TICKS);
}

/** Narrows or widens `range` about `centre`. Undefined means that all of `whole` is in view. */
export function zoomed(range: Range, whole: Range, log: boolean, centre: number, factor: number) {
  const fraction = projection({ range, log }, [0, 1]);
  const at = fraction(centre);
  const low = Math.max(whole[0], fraction.invert(at - at * factor));
  const high = Math.min(whole[1], fraction.invert(at + (1 - at) * factor));
  return low <= whole[0] && high >= whole[1] ? undefined : spread([low, high], log);
}

export function spread([low, high]: Range, log: boolean): Range {
  if (!(low <= high)) return log ? [1, 10] : [0, 1];
  if (high - low > FLAT * Math.abs(high)) return [low, high];
  if (log) return [low / 2, high * 2];
  const half = Math.abs(high) / 10 || 1;
  return [low - half, high + half];
}

/** The same scale, with no more ticks than can be read in that height. */
export function fitted(scale: Scale, height: number): Scale {
  const room = Math.floor(height / TICK_SPACING);
  let { ticks } = scale;
  for (let count = MOST_TICKS - 1; count > 0 && ticks.length > room; count--) {
    ticks = withTicks(scale, count).ticks;
  }
  const crowded = ticks.length > Math.max(room, 2);
  return { ...scale, ticks: ticks.filter((_tick, i) => !crowded || i % 2 === 0) };
}

function withTicks(scale: Omit<Scale, "ticks">, count: number): Scale {
  const { range, log } = scale;
  const decades = scaleLinear(range.map(Math.log10), [0, 1]);
  const powers = log ? decades.ticks(count).filter(Number.isInteger) : [];
  if (powers.length > 1) return { ...scale, ticks: powers.map((power) => 10 ** power) };
  const linear = scaleLinear(range, [0, 1]);
  const choices = [0, 1, 2].map((more) => linear.ticks(count + more));
  return { ...scale, ticks: choices.find((ticks) => ticks.length > 1) ?? [] };
}
