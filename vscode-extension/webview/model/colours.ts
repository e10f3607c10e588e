import { interpolateViridis } from "d3-scale-chromatic";

/** A place from 0 to 1 in the scale of sweeps, the index of one trace among several, or a mean. */
export type Colour = { sweep: number } | { trace: number } | { mean: true };

// After Okabe and Ito's palette for colour-blind readers, adjusted to each background.
const ON_LIGHT = [
  "#0072b2",
  "#d55e00",
  "#009e73",
  "#b8539a",
  "#b98200",
  "#3a9fd6",
  "#6a51a3",
  "#666666",
];
const ON_DARK = [
  "#56b4e9",
  "#ff9450",
  "#2fcf9f",
  "#e696c6",
  "#f0d442",
  "#8f9dff",
  "#ff7b7b",
  "#bbbbbb",
];

export function paint(colour: Colour, dark: boolean): string {
  if ("mean" in colour) return dark ? "#ffffff" : "#222222";
  if ("trace" in colour) {
    const palette = dark ? ON_DARK : ON_LIGHT;
    return palette[colour.trace % palette.length] ?? "grey";
  }
  // The end of the scale that would vanish into the background is left out.
  return dark
    ? interpolateViridis(0.3 + 0.7 * colour.sweep)
    : interpolateViridis(0.8 * colour.sweep);
}

export function sweepColour(sweep: number, count: number): Colour {
  return count > 1 ? { sweep: sweep / (count - 1) } : { trace: 0 };
}
