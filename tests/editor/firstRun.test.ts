import assert from "node:assert/strict";
import { existsSync, mkdirSync, readdirSync, symlinkSync } from "node:fs";
import * as path from "node:path";
import { test } from "node:test";
import { Panel } from "./panel";
import { example, python, until, Workbench } from "./workbench";

const FAULTY = "kdr_missing_factor.mod";
const code = new Workbench();
const panel = new Panel(code);
const programs = path.join(code.home, "bin");

/** A PATH with the few programs that code-server needs, and so with no Python and no ModLens. */
function barePath(): string {
  mkdirSync(programs);
  const folders = (process.env.PATH ?? "").split(path.delimiter);
  for (const name of ["node", "bash", "sh", "dirname", "readlink", "uname"]) {
    const found = folders.map((folder) => path.join(folder, name)).find(existsSync);
    if (found) symlinkSync(found, path.join(programs, name));
  }
  return programs;
}

code.serveTests({
  files: { [FAULTY]: example(FAULTY) },
  settings: { "modlens.python": "" },
  env: { PATH: barePath() },
});

test("with no Python, the offer to install ends in advice", async () => {
  await code.open(FAULTY);
  await code.status("not installed").waitFor();
  await code
    .notification(/private environment.*\d00 MB/)
    .getByRole("button", { name: "Install" })
    .click();
  await code.notification(/found no Python.*python\.org/).waitFor();
});

test("with a Python, one click installs privately and the file is checked", async () => {
  const base = python("import os, sys; print(os.path.realpath(sys._base_executable))");
  const packages = python(
    "import sys, sysconfig; print(sysconfig.get_path('purelib', vars={'base': sys.base_prefix}))",
  );
  const installed = () => (existsSync(packages) ? readdirSync(packages) : []);
  const untouched = installed();
  symlinkSync(base, path.join(programs, "python3"));

  await code.notification("found no Python").getByRole("button", { name: "Try Again" }).click();
  // The message of the last try may still be on its way out.
  await code.notification("Installing ModLens").first().waitFor();
  await code.command("ModLens: Preview Simulation");
  await panel.frame.getByText("Installing ModLens").waitFor();
  assert.equal(await panel.frame.getByText("No PARAMETER").count(), 0);
  await code.select(FAULTY, "g*(v - ek)", 1);
  const failure = code.notification("failed");
  await code.editor.locator(".squiggly-warning").or(failure).first().waitFor({ timeout: 900_000 });
  assert.deepEqual(await failure.allInnerTexts(), []);
  assert.equal(
    code.processes(/globalStorage\/modlens\.modlens\/env-\w+\/bin\/python -P -m modlens server/)
      .length,
    1,
  );
  assert.deepEqual(installed(), untouched);
});

test("the private environment previews the file", async () => {
  assert.ok((await panel.ink()).pixels > 500);
});

test("the next start finds the private environment by itself", async () => {
  const [first] = code.processes(/-m modlens server/);
  await code.command("ModLens: Restart Server");
  await until("another server", () =>
    code.processes(/-m modlens server/).some((id) => id !== first),
  );
  await code.editor.locator(".squiggly-warning").first().waitFor();
  assert.equal(await code.notification("private environment").count(), 0);
});
