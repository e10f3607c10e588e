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
import { parameter, released } from "./samples";

const FORMAT_1 = released("settings/panel.json") as object;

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
