import { useLayoutEffect, useRef, useState } from "preact/hooks";
import { fitted, projection, type Range, type Scale, spread, xScale } from "../model/axes";
import { type Chart, namedLines, valueAt } from "../model/charts";
import { formatUnit } from "../model/format";
import type { Theme } from "../theme";
import { draw, RIGHT, TOP } from "./draw";
import { type Cursor, Readout, Swatch } from "./Readout";

interface Props {
  chart: Chart;
  theme: Theme;
  range: Range;
  y: Scale;
  left: number;
  lowest: boolean;
  cursor: Cursor | undefined;
  onCursor: (cursor: Cursor | undefined) => void;
  onZoom: (range: Range | undefined) => void;
}

const X_LABELS = 20;
const SHORTEST_DRAG = 5;

export function Plot({ chart, theme, range, y, left, lowest, cursor, onCursor, onZoom }: Props) {
  const canvas = useRef<HTMLDivElement>(null);
  const [{ width, height }, setSize] = useState({ width: 0, height: 0 });
  const [drag, setDrag] = useState<Range | undefined>(undefined);
  const bottom = lowest ? X_LABELS : TOP;

  useLayoutEffect(() => {
    const observer = new ResizeObserver(([entry]) => entry && setSize(entry.contentRect));
    if (canvas.current) observer.observe(canvas.current);
    return () => observer.disconnect();
  }, []);

  useLayoutEffect(() => {
    if (!canvas.current || width === 0) return;
    const x = xScale(chart, range, width);
    const layout = { width, height, left, bottom, x, y: fitted(y, height - bottom) };
    const plot = draw(canvas.current, chart, layout, theme);
    return () => plot.destroy();
  }, [chart, theme, range, y, left, bottom, width, height]);

  const across = projection({ range, log: chart.x.log }, [0, width - left - RIGHT]).clamp(true);
  const up = projection(y, [height - bottom - TOP, 0]);
  const legend = namedLines(chart);

  const onPointerMove = ({ offsetX, offsetY }: PointerEvent) => {
    const x = across.invert(offsetX);
    const [nearest] = chart.lines
      .filter((line) => !line.overlay)
      .map((line) => ({ line, distance: Math.abs(up(valueAt(line, x)) - offsetY) || Infinity }))
      .sort((a, b) => a.distance - b.distance);
    onCursor({ x, sweep: nearest?.line.sweep ?? 0 });
    if (drag) setDrag([drag[0], across(x)]);
  };

  const onPointerUp = () => {
    if (drag && Math.abs(drag[1] - drag[0]) >= SHORTEST_DRAG) {
      const ends: Range = [across.invert(Math.min(...drag)), across.invert(Math.max(...drag))];
      onZoom(spread(ends, chart.x.log));
    }
    setDrag(undefined);
  };

  return (
    <figure class={`plot ${chart.style}${lowest ? " lowest" : ""}`} aria-label={chart.title}>
      <figcaption style={{ marginLeft: `${left}px` }}>
        <h2>{chart.title}</h2>
        <span class="unit">{formatUnit(chart.unit)}</span>
        <span class="legend">
          {legend.length > 1 &&
            legend.map((line) => (
              <span>
                {"trace" in line.colour && <Swatch colour={line.colour} dark={theme.dark} />}
                {line.name}
              </span>
            ))}
        </span>
      </figcaption>
      <div class="frame">
        <div class="canvas" ref={canvas} />
        <div
          class="surface"
          style={{ inset: `${TOP}px ${RIGHT}px ${bottom}px ${left}px` }}
          onPointerDown={(event) => {
            if (event.button !== 0) return;
            event.currentTarget.setPointerCapture(event.pointerId);
            setDrag([event.offsetX, event.offsetX]);
          }}
          onPointerMove={onPointerMove}
          onPointerUp={onPointerUp}
          onPointerLeave={() => onCursor(undefined)}
          onDblClick={() => onZoom(undefined)}
        >
          {drag && (
            <i
              class="selection"
              style={{ left: `${Math.min(...drag)}px`, width: `${Math.abs(drag[1] - drag[0])}px` }}
            />
          )}
          {cursor && <Readout {...{ chart, cursor, across, up }} dark={theme.dark} />}
        </div>
      </div>
    </figure>
  );
}
