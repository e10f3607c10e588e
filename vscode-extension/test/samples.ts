import { readFileSync } from "node:fs";
import * as path from "node:path";
import type { Parameter, Preview } from "../src/shared/preview";

/** A JSON file that release 0.1 wrote. */
export function released(name: string): unknown {
  const file = path.join(__dirname, "../../tests/promises/release_0_1", name);
  return JSON.parse(readFileSync(file, "utf8"));
}

export function parameter(fields: Partial<Parameter>): Parameter {
  const start = { line: 0, character: 0 };
  return {
    name: "vhalf",
    mechanism: "kdr",
    value: 0,
    unit: "mV",
    limits: null,
    comment: "",
    uri: "file:///kdr.mod",
    range: { start, end: start },
    ...fields,
  };
}

/** One plot of n, with a sweep for each list of values. */
export function preview(sweeps: number[][], fields: Partial<Preview> = {}): Preview {
  const n = { name: "n", mechanism: "kdr", unit: "" };
  const times = Float32Array.from(sweeps[0] ?? [], (_value, i) => i);
  const traces = sweeps.map((_values, i) => i);
  return {
    protocol: "vclamp",
    title: "kdr",
    conditions: "6.3 degC",
    window: null,
    x: { name: "t", unit: "ms", log: false, values: times },
    series: sweeps.map((values, sweep) => ({ ...n, sweep, values: Float32Array.from(values) })),
    derived: [],
    sweeps: traces.map((value) => ({ label: `${value} mV`, value })),
    sweep_axis: { name: "level", unit: "mV" },
    plots: [{ title: "n", unit: "", traces, log: false, shown: true, command: false }],
    curves: [],
    spikes: [],
    events: [],
    measures: [],
    notes: [],
    problems: [],
    options: {},
    protocols: [],
    variables: [{ name: "g", mechanism: "kdr", unit: "S/cm2", kind: "assigned" }],
    companions: [],
    cell: null,
    accuracy: null,
    ...fields,
  };
}
