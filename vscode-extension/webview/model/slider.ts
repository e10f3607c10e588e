import type { Parameter } from "../../src/shared/preview";
import { projection, type Range } from "./axes";

export const STEPS = 200;

export interface Track {
  range: Range;
  log: boolean;
}

/** Declared limits serve if they are close enough to aim within; many files say <0, 1e9>. */
export function trackOf({ value, unit, limits }: Parameter): Track {
  const written = value ?? 0;
  const size = Math.abs(written);
  const isVoltage = /^(mV|millivolts?)$/i.test(unit);
  const [low, high] =
    limits && limits[0] <= written && written <= limits[1] ? limits : [-Infinity, Infinity];
  if (low < high && high - low <= (isVoltage ? 400 : 10 * (size || 1))) {
    return { range: [low, high], log: false };
  }
  const within = (a: number, b: number): Range =>
    low < high ? [Math.max(low, Math.min(a, b)), Math.min(high, Math.max(a, b))] : [a, b];
  if (isVoltage || written === 0) {
    const reach = isVoltage ? Math.max(size, 20) : 1;
    return { range: within(written - reach, written + reach), log: false };
  }
  return { range: within(written / 10, written * 10), log: true };
}

export function positionOf(track: Track, value: number): number {
  const position = projection(track, [0, STEPS]).clamp(true)(value);
  return Number.isFinite(position) ? Math.round(position) : 0;
}

/** Rounded to what a person would type, but finely enough that each step gives a new value. */
export function valueOf(track: Track, position: number): number {
  const scale = projection(track, [0, STEPS]);
  const value = scale.invert(position);
  const step = 10 ** Math.floor(Math.log10(Math.abs(scale.invert(position + 1) - value)));
  const rounded = Number((Math.round(value / step) * step).toPrecision(10));
  return Math.min(Math.max(rounded, Math.min(...track.range)), Math.max(...track.range));
}
