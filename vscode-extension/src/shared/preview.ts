/** What the server returns, as docs/preview-format.md and docs/language-server.md describe it. */

export interface Axis {
  name: string;
  unit: string;
  log: boolean;
  values: Float32Array;
}

export interface Variable {
  name: string;
  mechanism: string | null;
  unit: string;
}

export interface Series extends Variable {
  sweep: number;
  values: Float32Array;
}

export interface Plot {
  title: string;
  unit: string;
  traces: number[];
  log: boolean;
  shown: boolean;
  command: boolean;
}

export interface Curve {
  title: string;
  x: Axis;
  name: string;
  unit: string;
  lines: { name: string; values: Float32Array }[];
  fits: { name: string; x: Axis; values: Float32Array }[];
  log: boolean;
}

export interface Measure {
  label: string;
  value: number | null;
  unit: string;
  group: string;
}

export interface Problem {
  message: string;
  path: string | null;
  line: number | null;
  kind: string;
  finding: { code: string; message: string; path: string | null; line: number } | null;
}

export interface Setting {
  name: string;
  label: string;
  unit: string;
  type: "number" | "numbers" | "boolean" | "choice" | "names" | "text";
  default: OptionValue | null;
  choices: string[];
}

export interface Cell {
  sections: { name: string; points: [x: number, y: number, diameter: number][] }[];
  marks: { name: string; point: [x: number, y: number] }[];
}

export interface Accuracy {
  message: string;
  errors: (Variable & { absolute: number | null; relative: number | null })[];
}

export type OptionValue = string | number | boolean | string[] | number[];

export interface Preview {
  protocol: string;
  title: string;
  conditions: string;
  x: Axis;
  window: [low: number, high: number] | null;
  series: Series[];
  derived: Series[];
  sweeps: { label: string; value: number | null }[];
  sweep_axis: { name: string; unit: string };
  plots: Plot[];
  curves: Curve[];
  spikes: { name: string; sweep: number; times: number[] }[];
  events: number[];
  measures: Measure[];
  notes: string[];
  problems: Problem[];
  options: Partial<Record<string, OptionValue | null>>;
  protocols: { name: string; label: string; settings: Setting[] }[];
  variables: (Variable & { kind: string })[];
  companions: string[];
  cell: Cell | null;
  accuracy: Accuracy | null;
}

interface Position {
  line: number;
  character: number;
}

export interface Parameter {
  name: string;
  mechanism: string;
  value: number | null;
  unit: string;
  limits: [number, number] | null;
  comment: string;
  uri: string;
  range: { start: Position; end: Position };
}

/** The name by which `record` and `set` pick a variable among several mechanisms. */
export function qualifiedName({ mechanism, name }: Pick<Variable, "mechanism" | "name">): string {
  return mechanism ? `${mechanism}.${name}` : name;
}

const STIMULUS = ["levels", "v-init", "delay", "duration", "fixed-step", "start-at-levels", "dt"];

export interface Stimulus {
  protocol: string;
  options: Preview["options"];
}

/** What the server fitted to the mechanism. Two runs can be compared only if they share it. */
export function fittedStimulus({ protocol, options }: Preview): Stimulus | undefined {
  if (options["standard-steps"] !== false) return undefined;
  const fitted = Object.entries(options).filter(([name]) => STIMULUS.includes(name));
  return { protocol, options: Object.fromEntries(fitted) };
}
