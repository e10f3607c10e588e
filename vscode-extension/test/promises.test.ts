/** What release 0.1 of the extension promised. The rest is in tests/promises/. */
import assert from "node:assert/strict";
import { test } from "node:test";
import manifest from "../package.json";
import { openSettings, requestOptions } from "../src/shared/settings";
import { parameter, released } from "./samples";

test("the panel's stored format 1 opens whole, and asks for the same run", () => {
  const settings = openSettings(released("settings/panel.json"));
  assert.deepEqual(settings, released("settings/panel.json"));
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

test("key bindings and settings that name its commands and its setting still work", () => {
  const { commands, configuration } = manifest.contributes;
  const offered = new Set(commands.map(({ command }) => command));
  const names = "preview plotVariable fixAll newMechanism install restart showLog".split(" ");
  assert.deepEqual(
    names.filter((name) => !offered.has(`modlens.${name}`)),
    [],
  );
  assert.equal(configuration.properties["modlens.python"].type, "string");
});
