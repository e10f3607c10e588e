import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import * as path from "node:path";
import { test } from "node:test";
import { Panel } from "./panel";
import { example, python, until, Workbench } from "./workbench";

const FAULTY = "kdr_missing_factor.mod";
const code = new Workbench();
const panel = new Panel(code);
const squiggle = () => code.editor.locator(".squiggly-warning").first();
const language = (name: string) => code.page.locator("#status\\.editor\\.mode", { hasText: name });

function modlunitPasses(name: string): boolean {
  const ask =
    "import sys; from tests.conformance.oracles import modlunit; print(modlunit(sys.argv[1]).accepted)";
  return python(ask, code.pathOf(name)) === "True";
}

async function save(name: string, expected: RegExp): Promise<void> {
  await code.command("File: Save");
  await until(`${name} to be saved`, () => expected.test(readFileSync(code.pathOf(name), "utf8")));
}

code.serveTests({
  settings: { "modlens.python": "" },
  extensions: [path.join(__dirname, "python-extension")],
  files: {
    [FAULTY]: example(FAULTY),
    "undefined_unit.mod": example("kdr.mod").replace(/^.*\(millivolt\).*\n/m, ""),
    "go.mod": "module example/m\n\ngo 1.22\n",
    "diet.mod": "set FOOD;\nparam cost {FOOD} > 0;\n",
    "modlens.py": "raise SystemExit('a module of the workspace was run')\n",
    "lark.py": "raise SystemExit('a module of the workspace was run')\n",
  },
});

test("go.mod and an AMPL model are left alone", async () => {
  await code.open("diet.mod");
  await language("Plain Text").waitFor();
  await code.open("go.mod");
  await language("go.mod").waitFor();
  assert.deepEqual(code.processes(/modlens server/), []);
});

test("a missing factor is underlined, fixed by its quick fix, and previewed", async () => {
  assert.equal(modlunitPasses(FAULTY), false);
  await code.open(FAULTY);
  await code.select(FAULTY, "g*(v - ek)", 1);
  await squiggle().waitFor();
  await code.editor.locator(".lightBulbWidget").waitFor();
  await code.page.keyboard.press("Control+.");
  await code.page
    .locator(".action-widget .monaco-list-row.focused", { hasText: "0.0001" })
    .waitFor();
  await code.page.keyboard.press("Enter");
  await squiggle().waitFor({ state: "detached" });

  await code.command("ModLens: Preview Simulation");
  await panel.shows("kdrbad");
  assert.ok((await panel.ink()).pixels > 500);
  await save(FAULTY, /\(0\.0001\)/);
  assert.equal(modlunitPasses(FAULTY), true);
});

test("with no setting, the Python extension's interpreter is used", async () => {
  await code.status("ready").hover();
  await code.page.locator(".workbench-hover", { hasText: "from the Python extension" }).waitFor();
});

test("the safe fixes are applied by one command", async () => {
  assert.equal(modlunitPasses("undefined_unit.mod"), false);
  await code.open("undefined_unit.mod");
  await code.command("ModLens: Apply All Safe Fixes");
  await code.editor.locator(".tab.active.dirty").waitFor();
  await save("undefined_unit.mod", /millivolt/);
  assert.equal(modlunitPasses("undefined_unit.mod"), true);
});

test("a new mechanism is previewed before it is saved", async () => {
  await code.command("ModLens: New Mechanism");
  await code.pick("Synapse");
  await until("the name to be asked", async () => (await code.input.inputValue()) === "mysynapse");
  await code.input.fill("Ampa");
  await code.input.press("Enter");
  await code.line("POINT_PROCESS Ampa").waitFor();
  await panel.shows("Ampa");
});

test("the server comes back after a crash", async () => {
  await code.open(FAULTY);
  await panel.shows("kdrbad");
  const [server] = code.processes(/-m modlens server/);
  assert.ok(server);
  process.kill(server, "SIGKILL");
  await until("another server", () =>
    code.processes(/-m modlens server/).some((id) => id !== server),
  );
  await code.status("ready").waitFor();
  await code.select(FAULTY, "(0.0001)*");
  await panel.redraws(() => code.page.keyboard.insertText("-"));
  await squiggle().waitFor();
});
