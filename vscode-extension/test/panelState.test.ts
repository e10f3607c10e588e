import assert from "node:assert/strict";
import { test } from "node:test";
import type { ToPage } from "../src/shared/messages";
import { defaultSettings } from "../src/shared/settings";
import { positionOf, STEPS, trackOf, valueOf } from "../webview/model/slider";
import { initialState, received } from "../webview/model/state";
import { parameter, preview } from "./samples";

const result: ToPage = { type: "result", preview: preview([[0, 1]]), version: 1 };
const after = (...messages: ToPage[]) => messages.reduce(received, initialState());
const file = (uri: string, settings = defaultSettings()): ToPage => ({
  type: "file",
  uri,
  settings,
});

test("a failure keeps the last good result, and another file does not", () => {
  assert.ok(after(file("a"), result, { type: "failure", failure: { message: "" } }).preview);
  assert.equal(after(file("a"), result, file("b")).preview, undefined);
});

test("a slider outlives a half-typed declaration, but not a new value", () => {
  const sliders = { vhalf: { value: -30, written: -25 } };
  const moved = file("a", { ...defaultSettings(), sliders });
  assert.deepEqual(after(moved, { type: "parameters", parameters: [] }).settings.sliders, sliders);
  const parameters = [parameter({ value: -20 })];
  assert.deepEqual(after(moved, { type: "parameters", parameters }).settings.sliders, {});
});

test("a variable asked for is shown, recorded or refused", () => {
  const asked = (name: string) => after({ type: "plot", name }, result);
  assert.deepEqual(asked("n").settings.shown, { n: true });
  assert.deepEqual(asked("g").settings.record, ["kdr.g"]);
  assert.match(asked("rates").notice ?? "", /rates cannot be plotted/);
});

test("a slider spans its declared limits only if they are near", () => {
  assert.deepEqual(trackOf(parameter({ value: -25, limits: [-100, 50] })).range, [-100, 50]);
  const gbar = parameter({ value: 0.5, unit: "S/cm2", limits: [0, 1e9] });
  assert.deepEqual(trackOf(gbar), { range: [0.05, 5], log: true });
});

test("every step of a slider gives a new, short value within the limits", () => {
  for (const fields of [
    { value: -25 },
    { value: 0.036, unit: "S/cm2" },
    { value: -3, unit: "" },
    { value: null, unit: "" },
    { value: 0, unit: "uS", limits: [0, 1e9] as [number, number] },
    { value: 2, unit: "ms", limits: [0.05, 10] as [number, number] },
  ]) {
    const track = trackOf(parameter(fields));
    for (let position = 0; position <= STEPS; position++) {
      const value = valueOf(track, position);
      assert.equal(positionOf(track, value), position, JSON.stringify(fields));
      assert.ok(`${value}`.length <= 7 && value >= (fields.limits?.[0] ?? -Infinity));
    }
  }
});
