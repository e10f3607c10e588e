import assert from "node:assert/strict";
import { readdirSync, readFileSync } from "node:fs";
import { test } from "node:test";
import { fillTemplate, nameProblem } from "../src/commands/template";
import { isForeign, isMechanism, isNmodl } from "../src/language/recognition";
import { CrashHistory } from "../src/server/crashes";

const channel = readFileSync("templates/channel.mod", "utf8");

test("other languages' .mod files are foreign", () => {
  for (const text of [
    "module example/m\n\ngo 1.22\n",
    "set FOOD;\nparam cost {FOOD} > 0;\n",
    "<!ELEMENT a (b)>",
    "MODULE Hello;\nPROCEDURE Say(x: CHAR);\nEND Hello.",
    "$PROBLEM one compartment\n",
  ]) {
    assert.ok(isForeign(text), text);
  }
});

test("a mechanism is not foreign, even half typed or with prose in a COMMENT", () => {
  for (const text of [
    "",
    "NEUR",
    "TITLE x\n",
    `COMMENT\nset up as follows\nENDCOMMENT\n${channel}`,
  ]) {
    assert.equal(isForeign(text), false, text);
  }
  for (const name of readdirSync("../examples").filter((file) => file.endsWith(".mod"))) {
    assert.ok(isNmodl(readFileSync(`../examples/${name}`, "utf8")), name);
  }
});

test("a template takes a name that is free", () => {
  assert.match(fillTemplate(channel, "kv"), /SUFFIX kv\n/);
  assert.equal(nameProblem("kv", channel, ["na.mod"]), undefined);
  assert.match(nameProblem("kv", channel, ["Kv.mod"]) ?? "", /already exists/);
  assert.match(nameProblem("../kv", channel, []) ?? "", /Use a letter/);
  assert.match(nameProblem("gbar", channel, []) ?? "", /uses gbar/);
});

test("a server is restarted after a crash, unless it keeps crashing", () => {
  const crashes = new CrashHistory();
  const answers = [0, 1000, 2000, 3000, 600_000].map((time) => crashes.shouldRestartAfter(time));
  assert.deepEqual(answers, [true, true, true, false, true]);
});

test("the lock file names no registry", () => {
  assert.doesNotMatch(readFileSync("package-lock.json", "utf8"), /"resolved"/);
});

test("the panel follows files and unsaved text, and not git's past versions or an INCLUDE", () => {
  const follows = (scheme: string, path: string) =>
    isMechanism({ languageId: "nmodl", uri: { scheme, path } });
  assert.ok(follows("file", "/kdr.mod") && follows("untitled", "Untitled-1"));
  assert.ok(!follows("git", "/kdr.mod") && !follows("file", "/rates.inc"));
});
