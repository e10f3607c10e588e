import type { Preview, Series } from "../shared/preview";

const COLUMNS = 500;

/**
 * The preview at the resolution of a screen: the least and greatest value in each column,
 * of the whole run and of the window that it opens on.
 * Moving every sample to the page takes longer than simulating it, most of all to a remote window.
 * Undefined if the preview is already small.
 */
export function draftOf(preview: Preview): Preview | undefined {
  const { x } = preview;
  const samples = x.values.length;
  if (x.name !== "t" || samples <= 4 * COLUMNS) return undefined;
  const inView = preview.window?.map((time) => x.values.findIndex((t) => t >= time)) ?? [];
  const [from = 0, to = 0] = inView.map((index) => (index < 0 ? samples : index));
  const edges = [...new Set([...edgesOf(0, samples), ...edgesOf(from, to)])].sort((a, b) => a - b);
  const columns = edges.slice(1).map((next, i) => ({ first: edges[i] ?? 0, last: next - 1 }));
  const times = columns.flatMap(({ first, last }) => [x.values[first] ?? 0, x.values[last] ?? 0]);
  const thin = (series: Series) => ({ ...series, values: extremes(series.values, columns) });
  return {
    ...preview,
    x: { ...x, values: Float32Array.from(times) },
    series: preview.series.map(thin),
    derived: preview.derived.map(thin),
  };
}

function edgesOf(from: number, to: number): number[] {
  return Array.from(
    { length: COLUMNS + 1 },
    (_, i) => from + Math.floor((i * (to - from)) / COLUMNS),
  );
}

/** Two values a column, in the order in which they occur. */
function extremes(values: Float32Array, columns: { first: number; last: number }[]): Float32Array {
  const kept = new Float32Array(2 * columns.length);
  columns.forEach(({ first, last }, column) => {
    let low = values[first] ?? NaN;
    let high = low;
    let rising = true;
    for (let i = first + 1; i <= last; i++) {
      const value = values[i] ?? NaN;
      if (value < low) {
        low = value;
        rising = false;
      } else if (value > high) {
        high = value;
        rising = true;
      }
    }
    kept[2 * column] = rising ? low : high;
    kept[2 * column + 1] = rising ? high : low;
  });
  return kept;
}
