import type { Cell } from "../../src/shared/preview";
import { formatQuantity } from "../model/format";
import { paint } from "../model/colours";
import { Swatch } from "./Readout";

const SIZE = { width: 260, height: 170, margin: 14 };
const THINNEST = 1;

export function CellPicture({ cell, dark }: { cell: Cell; dark: boolean }) {
  const { place, scale } = fit(cell);
  const bar = 10 ** Math.floor(Math.log10(SIZE.width / 2.5 / scale));
  const colour = (index: number) => paint({ trace: index }, dark);
  return (
    <figure class="plot cell" aria-label="Cell">
      <figcaption>
        <h2>Cell</h2>
        <span class="legend">
          {cell.marks.map(({ name }, index) => (
            <span>
              <Swatch colour={{ trace: index }} dark={dark} />
              {name}
            </span>
          ))}
        </span>
      </figcaption>
      <svg viewBox={`0 0 ${SIZE.width} ${SIZE.height + 14}`} role="img">
        {cell.sections.map(({ name, points }) => {
          const diameter = points.reduce((sum, point) => sum + point[2], 0) / points.length;
          return (
            <polyline
              points={points.map(([x, y]) => place(x, y).join()).join(" ")}
              stroke-width={Math.max(THINNEST, diameter * scale)}
            >
              <title>{name}</title>
            </polyline>
          );
        })}
        {cell.marks.map(({ point }, index) => {
          const [cx, cy] = place(...point);
          return <circle {...{ cx, cy }} r={7 - 3 * (index % 2)} stroke={colour(index)} />;
        })}
        <path d={`M${SIZE.margin},${SIZE.height + 6}h${bar * scale}`} />
        <text x={SIZE.margin + bar * scale + 6} y={SIZE.height + 10}>
          {formatQuantity(bar, "um")}
        </text>
      </svg>
    </figure>
  );
}

function fit({ sections }: Cell) {
  const points = sections.flatMap((section) => section.points);
  const extent = (axis: 0 | 1) => {
    const low = points.reduce((least, point) => Math.min(least, point[axis] - point[2]), Infinity);
    const high = points.reduce((most, point) => Math.max(most, point[axis] + point[2]), -Infinity);
    return { middle: (low + high) / 2, length: high - low || 1 };
  };
  const [across, up] = [extent(0), extent(1)];
  const { width, height, margin } = SIZE;
  const scale = Math.min((width - 2 * margin) / across.length, (height - margin) / up.length);
  const place = (x: number, y: number) =>
    [width / 2 + (x - across.middle) * scale, height / 2 - (y - up.middle) * scale] as const;
  return { place, scale };
}
