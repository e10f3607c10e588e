import assert from "node:assert/strict";
import { existsSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import * as path from "node:path";
import { test, type TestContext } from "node:test";
import { type Environment, type Host, localHost } from "../src/python/host";
import { adviceOn, PrivateEnvironment } from "../src/python/privateEnvironment";

const watcher = {
  signal: new AbortController().signal,
  step: () => undefined,
  output: () => undefined,
};

function prepare(t: TestContext, pip = { ok: true, output: "" }) {
  const root = mkdtempSync(path.join(tmpdir(), "modlens storage "));
  t.after(() => rmSync(root, { recursive: true }));
  const [folder, wheel] = [path.join(root, "env"), path.join(root, "modlens.whl")];
  writeFileSync(wheel, "first build");
  const calls: { command: string; args: string[]; env?: Environment }[] = [];
  const host: Host = {
    ...localHost(root),
    env: { PYTHONPATH: "/nrn", PIP_TARGET: "/theirs", HTTPS_PROXY: "kept" },
    run: (command, args, options) => {
      calls.push({ command, args, env: options?.env });
      if (args.includes("venv")) mkdirSync(folder);
      return Promise.resolve(
        args.includes("pip") ? pip : { ok: true, output: "python 3.12 modlens 1" },
      );
    },
  };
  return { environment: new PrivateEnvironment(host, folder, wheel), folder, wheel, calls };
}

test("pip runs only inside the environment, with nothing that redirects it", async (t) => {
  const { environment, folder, calls } = prepare(t);
  await environment.install("/usr/bin/python3", watcher);
  const pips = calls.filter(({ args }) => args.includes("pip"));
  assert.ok(pips.length > 0 && pips.every(({ command }) => command.startsWith(folder)));
  for (const { env } of calls) assert.deepEqual(env, { HTTPS_PROXY: "kept" });
});

test("an environment is outdated once the extension carries another wheel", async (t) => {
  const { environment, wheel } = prepare(t);
  assert.equal(await environment.state(), "missing");
  await environment.install("python", watcher);
  assert.equal(await environment.state(), "current");
  writeFileSync(wheel, "second build");
  assert.equal(await environment.state(), "outdated");
  await environment.update(watcher);
  assert.equal(await environment.state(), "current");
});

test("a failed install says what to do and leaves nothing behind", async (t) => {
  const output = "ERROR: Could not find a version that satisfies lark (from versions: none)";
  const { environment, folder } = prepare(t, { ok: false, output });
  await assert.rejects(environment.install("python", watcher), /Check the network/);
  assert.equal(existsSync(folder), false);
});

test("advice fits the failure", () => {
  assert.match(adviceOn("because ensurepip is not\navailable"), /python3-venv/);
  assert.match(adviceOn("[Errno 28] No space left on device"), /disk is full/);
  assert.match(adviceOn("No matching distribution found for numba"), /another version/);
  assert.match(adviceOn("one\nERROR: odd\n"), /^ERROR: odd The log/);
});

test("a program that does not exist is a failure, not an exception", async () => {
  const { ok, output } = await localHost(tmpdir()).run(path.join(tmpdir(), "no such python"), []);
  assert.equal(ok, false);
  assert.match(output, /ENOENT/);
});
