import type { projection } from "../model/axes";
import { type Chart, namedLines, valueAt } from "../model/charts";
import { type Colour, paint } from "../model/colours";
import { formatQuantity } from "../model/format";

export interface Cursor {
  x: number;
  sweep: number;
}

export function Swatch({ colour, dark }: { colour: Colour; dark: boolean }) {
  return <i class="swatch" style={{ background: paint(colour, dark) }} />;
}

interface Props {
  chart: Chart;
  cursor: Cursor;
  across: ReturnType<typeof projection>;
  up: ReturnType<typeof projection>;
  dark: boolean;
}

/** The cursor's line, a dot on each trace, and their values on the side that has more room. */
export function Readout({ chart, cursor, across, up, dark }: Props) {
  const lines = chart.style === "raster" ? [] : namedLines(chart, cursor.sweep);
  const x = across(cursor.x);
  const left = `${x}px`;
  const side = x > Math.max(...across.range()) / 2 ? "before" : "after";
  return (
    <>
      <i class="cursor" style={{ left }} />
      {lines.map((line) => {
        const top = up(valueAt(line, cursor.x));
        const style = { left, top: `${top}px`, background: paint(line.colour, dark) };
        return Number.isFinite(top) && <i class="dot" style={style} />;
      })}
      <div class={`readout ${side}`} style={{ left }}>
        {lines.map((line) => (
          <div>
            <Swatch colour={line.colour} dark={dark} />
            {line.name} <b>{formatQuantity(valueAt(line, cursor.x), chart.unit)}</b>
          </div>
        ))}
      </div>
    </>
  );
}
