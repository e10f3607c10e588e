import assert from "node:assert/strict";
import { test } from "node:test";
import {
  defaultSettings,
  isFromLaterRelease,
  openSettings,
  requestOptions,
  withCell,
  withOption,
} from "../src/shared/settings";
import { parameter } from "./samples";

// As users have it stored. Never edit this: add a sample for each later format.
const FORMAT_1 = {
  format: 1,
  protocol: "vclamp",
  common: { celsius: "34" },
  byProtocol: {
    vclamp: { levels: "-20, 0", with: ["pas"], "record-at": "dend(1)" },
    impedance: { gating: false },
  },
  sliders: { vhalf: { value: -30, written: -25 } },
  assignments: "ek=-90",
  record: ["kdr.g"],
  shown: { Current: false },
  siblings: ["na.mod"],
  cell: "dendrite",
  dendrite: ["300", "1", "11"],
  morphology: "/cells/a.swc",
  compareWithSaved: true,
};

test("format 1 opens whole, and asks for the same run", () => {
  const settings = openSettings(structuredClone(FORMAT_1));
  assert.deepEqual(settings, FORMAT_1);
  assert.deepEqual(requestOptions(settings, [parameter({ value: -25 })]), {
    protocol: "vclamp",
    celsius: "34",
    levels: "-20, 0",
    with: ["pas"],
    "record-at": "dend(1)",
    set: ["ek=-90", "kdr.vhalf=-30"],
    record: ["kdr.g"],
    dendrite: ["300", "1", "11"],
  });
});

test("a damaged field takes its default, and the others are kept", () => {
  assert.deepEqual(openSettings({ ...FORMAT_1, record: 7 }), { ...FORMAT_1, record: [] });
  for (const stored of [undefined, null, "text", []]) {
    assert.deepEqual(openSettings(stored), defaultSettings());
  }
});

test("a later format is recognised, so that it is not overwritten", () => {
  assert.equal(isFromLaterRelease({ format: 2 }), true);
  assert.equal(isFromLaterRelease(FORMAT_1), false);
});

test("a slider stops counting when the text changes its value or drops it", () => {
  const settings = openSettings({ ...FORMAT_1, assignments: "" });
  assert.deepEqual(requestOptions(settings, [parameter({ value: -10 })]).set, []);
  assert.deepEqual(requestOptions(settings, []).set, []);
});

test("temperature holds under every protocol, and levels under one", () => {
  const warm = withOption(defaultSettings(), "vclamp", "celsius", "34");
  const settings = withOption(warm, "vclamp", "levels", "0");
  assert.equal(requestOptions(settings, []).levels, "0");
  const { celsius, levels } = requestOptions({ ...settings, protocol: "iclamp" }, []);
  assert.deepEqual([celsius, levels], ["34", undefined]);
});

test("another cell forgets the places in the last one", () => {
  const options = requestOptions(withCell(openSettings(FORMAT_1), "soma"), []);
  assert.deepEqual([options["record-at"], options.dendrite], [undefined, undefined]);
});
