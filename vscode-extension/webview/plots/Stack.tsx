import { useMemo, useState } from "preact/hooks";
import { type Range, tickLabel, xExtent, yScale, zoomed } from "../model/axes";
import { type Chart, nearestIndex } from "../model/charts";
import { formatQuantity, withUnit } from "../model/format";
import type { Theme } from "../theme";
import { Plot } from "./Plot";
import type { Cursor } from "./Readout";

const DIGIT_WIDTH = 6.8;

interface Props {
  charts: Chart[];
  theme: Theme;
  sweeps: string[];
  /** What is in view until the user zooms, if that is not everything. */
  window?: Range | null;
  zoom: Range | undefined;
  onZoom: (range: Range | undefined) => void;
}

/** Charts on one x axis, with one cursor and one zoom. */
export function Stack({ charts, theme, sweeps, window, zoom, onZoom }: Props) {
  const [cursor, setCursor] = useState<Cursor | undefined>(undefined);
  const whole = useMemo(() => xExtent(charts), [charts]);
  const range = zoom ?? window ?? whole;
  const plots = useMemo(
    () => charts.map((chart) => ({ chart, y: yScale(chart, range) })),
    [charts, range],
  );
  const axis = charts[0]?.x;
  if (!axis) return null;
  const samples = charts.findLast(({ style }) => style !== "raster")?.lines.at(-1)?.x;
  const longest = Math.max(
    4,
    ...plots.flatMap(({ y }) => y.ticks.map((t) => tickLabel(t, y).length)),
  );
  const left = Math.ceil(longest * DIGIT_WIDTH) + 12;

  const moveTo = (to: Cursor | undefined, atLeastOne = 0) => {
    if (!to || !samples) return setCursor(to);
    const index = nearestIndex(samples, to.x);
    const stuck = samples[index] === cursor?.x;
    setCursor({ ...to, x: samples[index + (stuck ? atLeastOne : 0)] ?? samples[index] ?? to.x });
  };

  const onKeyDown = (event: KeyboardEvent) => {
    const { x, sweep } = cursor ?? { x: range[0], sweep: 0 };
    const step = (direction: number) => {
      const stride = direction * (event.shiftKey ? 0.1 : 0.01);
      const next = axis.log
        ? x * (range[1] / range[0]) ** stride
        : x + (range[1] - range[0]) * stride;
      moveTo({ x: Math.min(range[1], Math.max(range[0], next)), sweep }, direction);
    };
    const turn = (by: number) =>
      moveTo({ x, sweep: Math.max(0, Math.min(sweeps.length - 1, sweep + by)) });
    const scale = (factor: number) =>
      onZoom(zoomed(range, whole, axis.log, x, factor) ?? (window ? whole : undefined));
    const keys: Partial<Record<string, () => void>> = {
      ArrowLeft: () => step(-1),
      ArrowRight: () => step(1),
      ArrowUp: () => turn(1),
      ArrowDown: () => turn(-1),
      "+": () => scale(0.5),
      "=": () => scale(0.5),
      "-": () => scale(2),
      "0": () => onZoom(undefined),
    };
    const action = event.ctrlKey || event.metaKey || event.altKey ? undefined : keys[event.key];
    if (action) event.preventDefault();
    action?.();
  };

  const position = cursor && `${axis.name} = ${formatQuantity(cursor.x, axis.unit, 6)}`;
  return (
    <div
      class="stack"
      style={{ "--plots": charts.length }}
      role="group"
      tabIndex={0}
      aria-label={`Plots of ${charts.map(({ title }) => title).join(", ")}. Arrows move the cursor; plus and minus zoom; 0 resets.`}
      onKeyDown={onKeyDown}
      onBlur={() => setCursor(undefined)}
    >
      {plots.map((plot, index) => (
        <Plot
          key={plot.chart.title}
          {...plot}
          {...{ theme, range, left, cursor, onZoom }}
          lowest={index === plots.length - 1}
          onCursor={moveTo}
        />
      ))}
      <div class="axis-title" style={{ marginLeft: `${left}px` }} aria-live="polite">
        {cursor
          ? [position, sweeps[cursor.sweep]].filter(Boolean).join("  ·  ")
          : withUnit(axis.name, axis.unit)}
      </div>
    </div>
  );
}
