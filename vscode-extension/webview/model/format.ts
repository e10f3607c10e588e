import type { Measure } from "../../src/shared/preview";

const MINUS = "\u2212";
const SUPERSCRIPTS = "⁰¹²³⁴⁵⁶⁷⁸⁹";
const UNIT_SYMBOLS = new Map([
  ["degC", "°C"],
  ["megohm", "MΩ"],
  ["micron", "µm"],
  ["1", ""],
]);

export function formatNumber(
  value: number | null | undefined,
  digits = 4,
  smallestPlain = 1e-3,
): string {
  if (value === null || value === undefined || !Number.isFinite(value)) return "–";
  const rounded = Number(value.toPrecision(digits));
  const size = Math.abs(rounded);
  const text =
    size !== 0 && (size < smallestPlain || size >= 1e5) ? rounded.toExponential() : `${rounded}`;
  return text.replace("e+", "e").replaceAll("-", MINUS);
}

/** NEURON's spelling of a unit, as it is printed: mA/cm2 becomes mA/cm². */
export function formatUnit(unit: string): string {
  return (
    UNIT_SYMBOLS.get(unit) ??
    unit
      .replace(/\bu(?=[mSMFAs]\d?\b)/g, "µ")
      .replace(/(?<=[A-Za-z])\d\b/g, (digit) => SUPERSCRIPTS.charAt(Number(digit)))
  );
}

/** A label from the server, such as "-20 mV", as it is printed. */
export function formatLabel(label: string): string {
  return label
    .replace(/(?<![\w)])-(?=\d)/g, MINUS)
    .replace(/(?<=\d )[A-Za-z/][\w/]*/g, formatUnit)
    .replace(/\bR2(?= would)/, "R²");
}

export function withUnit(name: string, unit: string): string {
  return formatUnit(unit) ? `${name} (${formatUnit(unit)})` : name;
}

export function formatQuantity(value: number | null | undefined, unit: string, digits = 4): string {
  return `${formatNumber(value, digits)} ${formatUnit(unit)}`.trim();
}

export function readNumber(text: string): number | undefined {
  const value = Number(text.replaceAll(MINUS, "-"));
  return text.trim() && Number.isFinite(value) ? value : undefined;
}

/** Measures as they are printed. Those of one fit stand together, and name it once. */
export function measureGroups(measures: Measure[]): { label: string; value: string }[][] {
  const groups: ReturnType<typeof measureGroups> = [];
  measures.forEach(({ label, value, unit, group }, index) => {
    const isFirst = !group || group !== measures[index - 1]?.group;
    const own = label.slice(group.length).trim();
    const isQuality = own === "R2";
    if (isFirst) groups.push([]);
    groups.at(-1)?.push({
      label: (group && isFirst ? `${group} fit: ` : "") + (isQuality ? "R²" : formatLabel(own)),
      value: formatQuantity(value, unit, isQuality ? 4 : 3),
    });
  });
  return groups;
}
