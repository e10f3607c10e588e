import assert from "node:assert/strict";
import { test } from "node:test";
import { draftOf } from "../src/preview/draft";
import { pack, unpack } from "../src/preview/packing";
import { fittedStimulus, type Preview } from "../src/shared/preview";
import { withStimulus } from "../src/shared/settings";
import { xScale, yScale, zoomed } from "../webview/model/axes";
import {
  type Chart,
  curveCharts,
  namedLines,
  stackedCharts,
  type View,
} from "../webview/model/charts";
import { formatNumber, formatUnit, measureGroups } from "../webview/model/format";
import { preview } from "./samples";

function chartOf(result: Preview, view: Partial<View> = {}): Chart {
  const [chart] = stackedCharts({
    preview: result,
    overlays: [],
    shown: {},
    sweep: undefined,
    ...view,
  });
  assert.ok(chart);
  return chart;
}

test("packed values are decoded at any depth, and keep NaN", () => {
  const values = Buffer.from(Float32Array.of(1.5, NaN).buffer).toString("base64");
  const { curves, title } = unpack({ title: "values", curves: [{ lines: [{ values }] }] });
  assert.deepEqual([title, curves[0]?.lines[0]?.values], ["values", Float32Array.of(1.5, NaN)]);
});

test("packing is undone by unpacking, for a slice of a buffer too", () => {
  const whole = preview([[1.5, NaN, 3]]);
  const sliced = { ...whole, x: { ...whole.x, values: whole.x.values.subarray(1) } };
  assert.deepEqual(unpack(JSON.parse(JSON.stringify(pack(sliced)))), sliced);
});

test("a draft keeps each trace's ends and extremes, and a short run needs none", () => {
  const values = Array.from({ length: 10_001 }, (_, i) => -i)
    .with(777, 5)
    .with(778, -2e4);
  const draft = draftOf(preview([values]));
  const kept = [...(draft?.series[0]?.values ?? [])];
  assert.deepEqual(
    [kept.length, draft?.x.values.length, draft?.x.values.at(-1)],
    [1000, 1000, 1e4],
  );
  assert.deepEqual([kept.at(-1), kept[kept.indexOf(5) + 1]], [-1e4, -2e4]);
  assert.equal(draftOf(preview([[0, 1]])), undefined);
});

test("sweeps take the ordered scale, and one can be picked", () => {
  const result = preview([[0], [1], [2]]);
  const colours = (chart: Chart) => chart.lines.map(({ colour }) => colour);
  assert.deepEqual(colours(chartOf(result)), [{ sweep: 0 }, { sweep: 0.5 }, { sweep: 1 }]);
  assert.deepEqual(colours(chartOf(preview([[1], [1]]))), [{ trace: 0 }]);
  assert.deepEqual(colours(chartOf(result, { sweep: 1 })), [{ sweep: 0.5 }]);
});

test("a pinned trace is drawn behind, and the axis fits both", () => {
  const overlays = [{ kind: "pinned" as const, preview: preview([[0, 10, 0]]) }];
  const chart = chartOf(preview([[0, 1]]), { overlays });
  assert.deepEqual(
    chart.lines.map(({ overlay }) => overlay),
    ["pinned", undefined],
  );
  assert.ok(yScale(chart, [0, 1]).range[1] > 10);
});

test("a log axis is sorted, loses its 0, and is marked in decades", () => {
  const x = { name: "f", unit: "Hz", log: true, values: Float32Array.of(100, 0, 1) };
  const chart = chartOf(preview([[3, 1, 2]], { x }));
  assert.deepEqual(chart.lines[0]?.y, Float32Array.of(2, 3));
  assert.deepEqual(xScale(chart, [1, 100], 400).ticks, [1, 10, 100]);
});

test("flat, infinite and missing values still get a usable axis", () => {
  for (const values of [
    [-65, -65.00001],
    [0, 0],
    [NaN, NaN],
    [1, Infinity],
    [-3e38, 3e38],
  ]) {
    const { range, ticks } = yScale(chartOf(preview([values])), [0, 1]);
    assert.ok(
      range[1] - range[0] > 0.1 && Number.isFinite(range[1]) && ticks.length > 1,
      values.join(),
    );
  }
});

test("zooming keeps its centre, and ends at the whole", () => {
  assert.deepEqual(zoomed([0, 128], [0, 128], false, 32, 0.5), [16, 80]);
  assert.equal(zoomed([10, 60], [0, 100], false, 20, 4), undefined);
});

test("numbers and units are printed as in a paper", () => {
  assert.deepEqual(
    [0.1 + 0.2, -5e-5, NaN].map((n) => formatNumber(n)),
    ["0.3", "−5e−5", "–"],
  );
  assert.deepEqual(["mA/cm2", "um", "degC", "1"].map(formatUnit), ["mA/cm²", "µm", "°C", ""]);
});

test("the mean of trials stands out, and stays when one trial is picked", () => {
  const trials = preview([
    [0, 2],
    [0, 4],
  ]);
  const values = Float32Array.of(0, 3);
  trials.derived = [{ name: "mean n", mechanism: "kdr", unit: "", sweep: 0, values }];
  trials.plots[0]?.traces.push(2);
  const colours = (sweep?: number) => chartOf(trials, { sweep }).lines.map(({ colour }) => colour);
  assert.deepEqual(colours(), [{ sweep: 0 }, { sweep: 1 }, { mean: true }]);
  assert.deepEqual(colours(1), [{ sweep: 1 }, { mean: true }]);
});

test("a draft keeps every sample of a narrow window", () => {
  const values = Array.from({ length: 10_001 }, (_, i) => i);
  const draft = draftOf(preview([values], { window: [5000, 5100] }));
  const inView = draft?.series[0]?.values.filter((value) => value >= 5000 && value < 5100);
  assert.equal(new Set(inView).size, 100);
});

test("a fit is drawn through the points of its line, and is not in the legend", () => {
  const x = { name: "step", unit: "mV", log: false, values: Float32Array.of(0, 10) };
  const line = { name: "ik", values: Float32Array.of(0, 1) };
  const curve = {
    title: "G-V",
    x,
    name: "G",
    unit: "",
    log: false,
    lines: [line],
    fits: [{ ...line, x }],
  };
  const view = { overlays: [], shown: {}, sweep: undefined };
  const [chart] = curveCharts({ ...view, preview: preview([[0]], { curves: [curve] }) });
  assert.ok(chart);
  assert.deepEqual(
    chart.lines.map(({ role }) => role),
    ["fit", "fitted"],
  );
  assert.deepEqual(
    namedLines(chart).map(({ role }) => role),
    ["fitted"],
  );
});

test("the measures of one fit name it once", () => {
  const group = "ik Boltzmann";
  const groups = measureGroups([
    { label: "ik half active at", value: -15.04, unit: "mV", group: "" },
    { label: `${group} slope`, value: 9.871, unit: "mV", group },
    { label: `${group} R2`, value: 0.99962, unit: "", group },
  ]);
  assert.deepEqual(
    groups.map((each) => each.map(({ label, value }) => `${label} ${value}`)),
    [["ik half active at −15 mV"], ["ik Boltzmann fit: slope 9.87 mV", "R² 0.9996"]],
  );
});

test("runs to compare share the stimulus that was fitted, but for the user's own settings", () => {
  const options = { "standard-steps": false, levels: [-90, -80], duration: 50, celsius: 22 };
  const stimulus = fittedStimulus(preview([[0]], { protocol: "inactivation", options }));
  assert.deepEqual(withStimulus({ protocol: "inactivation", duration: "9" }, stimulus), {
    protocol: "inactivation",
    levels: [-90, -80],
    duration: "9",
  });
  assert.deepEqual(withStimulus({ protocol: "ramp" }, stimulus), { protocol: "ramp" });
  assert.equal(fittedStimulus(preview([[0]], { options: { levels: [0] } })), undefined);
});
