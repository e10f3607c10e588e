/** The charts as an SVG figure on white, for a slide or a paper whatever the editor's theme. */
import {
  fitted,
  projection,
  type Range,
  type Scale,
  tickLabel,
  xExtent,
  xScale,
  yScale,
} from "./axes";
import { type Chart, DASHES, type Line, namedLines, OVERLAY_OPACITY } from "./charts";
import { paint, sweepColour } from "./colours";
import { withUnit } from "./format";

export interface Figure {
  title: string;
  stack: Chart[];
  curves: Chart[];
  zoom: Range | undefined;
  sweeps: string[];
}

interface Box {
  left: number;
  top: number;
  width: number;
  height: number;
}

const WIDTH = 900;
const LEFT = 80;
const KEY_WIDTH = 120;
const HEADING = 36;
const X_AXIS = 44;
const KEY_ROW = 17;
const HEIGHTS = { trace: 190, points: 190, command: 70, raster: 70 };
const INK = "#222222";

export function figureSvg(figure: Figure): string {
  const { stack, curves, sweeps } = figure;
  const width = WIDTH - LEFT - (sweeps.length > 1 ? KEY_WIDTH : 30);
  const parts = [text(LEFT, 28, figure.title, { "font-size": 18, "font-weight": "bold" })];
  let top = 36;
  stack.forEach((chart, i) => {
    const box = { left: LEFT, top: top + HEADING, width, height: HEIGHTS[chart.style] };
    parts.push(chartSvg(chart, box, figure.zoom ?? xExtent(stack), i === stack.length - 1));
    top = box.top + box.height;
  });
  curves.forEach((chart, i) => {
    if (i % 2 === 0) top += X_AXIS + HEADING + HEIGHTS.points;
    const half = (width - LEFT) / 2;
    const left = LEFT + (i % 2) * (half + LEFT);
    const box = { left, top: top - HEIGHTS.points, width: half, height: HEIGHTS.points };
    parts.push(chartSvg(chart, box, xExtent([chart]), true));
  });
  if (sweeps.length > 1) parts.push(...keySvg(sweeps));
  const height = Math.max(top + X_AXIS + 12, 90 + sweeps.length * KEY_ROW);
  const root = { xmlns: "http://www.w3.org/2000/svg", width: WIDTH, height };
  const font = { "font-family": "Helvetica, Arial, sans-serif", "font-size": 13, fill: INK };
  const paper = tag("rect", { width: WIDTH, height, fill: "white" });
  return tag(
    "svg",
    { ...root, viewBox: `0 0 ${WIDTH} ${height}`, ...font },
    paper + parts.join("\n"),
  );
}

function chartSvg(chart: Chart, box: Box, range: Range, labelX: boolean): string {
  const scales = {
    x: xScale(chart, range, box.width),
    y: fitted(yScale(chart, range), box.height),
  };
  const x = projection(scales.x, [0, box.width]);
  const y = projection(scales.y, [box.height, 0]);
  const lines = chart.lines.map((line) => {
    const points = Array.from(line.x, (at, i): Range => [x(at), y(line.y[i] ?? NaN)]);
    return lineSvg(line, chart.style, points, box.width);
  });
  const events = chart.events.map((time) =>
    tag("path", {
      d: `M${x(time).toFixed(1)},0V${box.height}`,
      stroke: "#bbbbbb",
      "stroke-dasharray": "2 3",
    }),
  );
  const parts = [
    headingSvg(chart),
    axesSvg(scales, box, labelX ? withUnit(chart.x.name, chart.x.unit) : undefined),
    // A nested svg clips what it holds.
    tag(
      "svg",
      { width: box.width, height: box.height, fill: "none" },
      [...events, ...lines].join(""),
    ),
  ];
  return tag("g", { transform: `translate(${box.left},${box.top})` }, parts.join("\n"));
}

function headingSvg(chart: Chart): string {
  const named = namedLines(chart).filter(({ colour }) => "trace" in colour);
  const legend = (named.length > 1 ? named : []).map(({ name, colour }) =>
    tag("tspan", { dx: 12, fill: paint(colour, false) }, escape(name)),
  );
  const overlays = [...new Set(chart.lines.flatMap(({ overlay }) => overlay ?? []))].map((kind) =>
    tag(
      "tspan",
      { dx: 12, fill: "#666666" },
      `${kind === "pinned" ? "dashed" : "dotted"}: ${kind}`,
    ),
  );
  const title = tag("tspan", { "font-weight": "bold" }, escape(withUnit(chart.title, chart.unit)));
  return tag("text", { y: -9 }, [title, ...legend, ...overlays].join(""));
}

function axesSvg(scales: { x: Scale; y: Scale }, box: Box, xLabel: string | undefined): string {
  const xs = scales.x.ticks.map(
    (tick) => [tick, projection(scales.x, [0, box.width])(tick)] as const,
  );
  const ys = scales.y.ticks.map(
    (tick) => [tick, projection(scales.y, [box.height, 0])(tick)] as const,
  );
  const d = [
    `M0,0V${box.height}H${box.width}`,
    ...xs.map(([, at]) => `M${at.toFixed(1)},${box.height}v4`),
    ...ys.map(([, at]) => `M0,${at.toFixed(1)}h-4`),
  ].join("");
  const middle = { "text-anchor": "middle" };
  const below = (label: string) => [
    ...xs.map(([tick, at]) => text(at, box.height + 19, tickLabel(tick, scales.x), middle)),
    text(box.width / 2, box.height + 38, label, middle),
  ];
  return [
    tag("path", { d, stroke: INK, fill: "none" }),
    ...ys.map(([tick, at]) =>
      text(-8, at + 4, tickLabel(tick, scales.y), { "text-anchor": "end" }),
    ),
    ...(xLabel === undefined ? [] : below(xLabel)),
  ].join("");
}

function lineSvg(line: Line, style: Chart["style"], points: Range[], width: number): string {
  const stroke = paint(line.colour, false);
  const at = ([x, y]: Range) => `${x.toFixed(1)},${y.toFixed(1)}`;
  const finite = points.filter(([, y]) => Number.isFinite(y));
  if (style === "raster") {
    return tag("path", { d: finite.map((point) => `M${at(point)}m0,-4v8`).join(""), stroke });
  }
  const d = (style === "points" ? finite : thinned(points, width))
    .map((point, i, kept) => {
      if (!Number.isFinite(point[1])) return "";
      return (Number.isFinite(kept[i - 1]?.[1]) ? "L" : "M") + at(point);
    })
    .join("");
  const look = line.overlay && {
    opacity: OVERLAY_OPACITY,
    "stroke-dasharray": DASHES[line.overlay].join(" "),
  };
  const dots = style === "points" && !line.overlay ? finite : [];
  return (
    tag("path", { d, stroke, "stroke-width": 1.6, "stroke-linejoin": "round", ...look }) +
    dots.map(([cx, cy]) => tag("circle", { cx, cy, r: 3, fill: stroke })).join("")
  );
}

/** Drops what is out of view or within a third of a pixel of the last point, and so keeps spikes. */
function thinned(points: Range[], width: number): Range[] {
  let last: Range = [NaN, NaN];
  return points.filter((point, i) => {
    const [before, after] = [points[i - 1] ?? point, points[i + 1] ?? point];
    if (after[0] < 0 || before[0] > width) return false;
    const near = (other: Range) => Math.hypot(other[0] - last[0], other[1] - last[1]) < 0.33;
    if (near(point) && Math.abs(after[1] - point[1]) < 0.33 && after !== point) return false;
    last = point;
    return true;
  });
}

function keySvg(sweeps: string[]): string[] {
  const left = WIDTH - KEY_WIDTH + 20;
  return sweeps.map((label, sweep) => {
    const y = 76 + (sweeps.length - 1 - sweep) * KEY_ROW;
    const fill = paint(sweepColour(sweep, sweeps.length), false);
    return tag("rect", { x: left, y, width: 16, height: 3, fill }) + text(left + 22, y + 6, label);
  });
}

type Attributes = Record<string, string | number>;

function text(x: number, y: number, words: string, attributes: Attributes = {}): string {
  return tag("text", { x: x.toFixed(1), y: y.toFixed(1), ...attributes }, escape(words));
}

function tag(name: string, attributes: Attributes, content = ""): string {
  const listed = Object.entries(attributes).map(
    ([key, value]) => ` ${key}="${escape(`${value}`)}"`,
  );
  return `<${name}${listed.join("")}>${content}</${name}>`;
}

/** XML has no way to write a control character. */
function escape(words: string): string {
  return words.replace(/\p{Cc}/gu, " ").replace(/[<>&"]/g, (mark) => `&#${mark.charCodeAt(0)};`);
}
