import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import * as fs from "node:fs";
import { tmpdir } from "node:os";
import * as path from "node:path";
import { test, type TestContext } from "node:test";
import { adviceOn } from "../src/python/advice";
import { type Environment, type Host, localHost, type Outcome } from "../src/python/host";
import type { Interpreter } from "../src/python/interpreters";
import { PrivateEnvironment } from "../src/python/privateEnvironment";

const watcher = {
  signal: new AbortController().signal,
  step: () => undefined,
  output: () => undefined,
};
const NO_NUMBA = "(from versions: none)\nERROR: No matching distribution found for numba>=0.62.1";
const OFFLINE = "Retrying after connection broken by 'NewConnectionError'";
const ANOTHER_WINDOW = process.ppid;

/** Its name says how it behaves. */
type Kind = "good" | "no wheels" | "numba left out" | "no venv" | "offline";

function python(kind: Kind, fromStore = false): Interpreter {
  const traits = { version: "3.12", newEnough: true, hasModlens: false };
  return { ...traits, path: kind, installation: kind, fromStore };
}

/** A machine whose venvs are folders that hold the kind of their Python. */
function prepare(t: TestContext, platform: NodeJS.Platform = "linux") {
  const home = fs.mkdtempSync(path.join(tmpdir(), "modlens home "));
  t.after(() => fs.rmSync(home, { recursive: true }));
  const [storage, wheel] = [path.join(home, "AppData"), path.join(home, "modlens.whl")];
  fs.writeFileSync(wheel, "first build");
  const calls: { command: string; args: string[]; env?: Environment }[] = [];
  const kindOf = (command: string) => {
    const folder = /^(.*)[\\/](bin|Scripts)[\\/]/.exec(command)?.[1]?.replaceAll("\\", "/");
    return folder ? fs.readFileSync(path.join(folder, "kind"), "utf8") : command;
  };
  const answer = (kind: string, args: string[]): Outcome => {
    const [line, last] = [args.join(" "), args.at(-1) ?? ""];
    if (line.startsWith("-m venv")) {
      fs.writeFileSync(path.join(last, "kind"), kind);
      return { ok: kind !== "no venv", output: "ensurepip is not available" };
    }
    if (line.includes("import numba")) return { ok: kind === "good", output: "" };
    if (line.includes("checker_requirements"))
      return { ok: true, output: "a warning\nneeds lark>=1\r\nneeds pint\r\n" };
    if (line.includes("--no-deps")) return { ok: true, output: "" };
    if (line.startsWith("-c")) return { ok: true, output: "python 3.12 modlens 1" };
    if (kind === "offline") return { ok: false, output: OFFLINE };
    return { ok: kind !== "no wheels" || last !== wheel, output: NO_NUMBA };
  };
  const host: Host = {
    ...localHost(home),
    platform,
    home,
    env: { PYTHONPATH: "/nrn", PIP_TARGET: "/theirs", HTTPS_PROXY: "kept" },
    run: (command, args, options) => {
      calls.push({ command, args, env: options?.env });
      return Promise.resolve(answer(kindOf(command), args));
    },
  };
  const window = (id?: number) => new PrivateEnvironment(host, storage, wheel, id);
  const kindIn = ({ launch }: PrivateEnvironment) => launch && kindOf(launch.command);
  const folders = () => fs.readdirSync(storage);
  return { environment: window(), window, kindIn, folders, home, storage, wheel, calls };
}

test("pip runs only inside the environment, from wheels, with nothing that redirects it", async (t) => {
  const { environment, storage, calls } = prepare(t);
  assert.equal(await environment.install([python("good")], watcher), undefined);
  const pips = calls.filter(({ args }) => args.includes("pip"));
  assert.ok(pips.length > 0 && pips.every(({ args }) => args.includes("--only-binary=:all:")));
  for (const { command } of pips) assert.ok(path.normalize(command).startsWith(storage));
  for (const { env } of calls) assert.deepEqual(env, { HTTPS_PROXY: "kept" });
});

test("each Python is tried in turn, and only the one that works leaves a folder", async (t) => {
  const { environment, kindIn, folders } = prepare(t);
  const kinds: Kind[] = ["no venv", "no wheels", "numba left out", "good", "offline"];
  const pythons = kinds.map((kind) => python(kind));
  assert.equal(await environment.install(pythons, watcher), undefined);
  assert.equal(kindIn(environment), "good");
  assert.equal(folders().length, 1);
});

test("where no Python has the simulator's libraries, the checker is installed alone", async (t) => {
  const { environment, calls } = prepare(t);
  const shortfall = await environment.install([python("no wheels")], watcher);
  assert.match(shortfall ?? "", /not built for this Python/);
  assert.deepEqual(calls.at(-1)?.args.slice(-2), ["lark>=1", "pint"]);
  assert.equal(await environment.open(), "current");
});

test("a failed install says what to do and leaves nothing behind", async (t) => {
  const { environment, folders } = prepare(t);
  await assert.rejects(
    environment.install([python("offline"), python("good")], watcher),
    /network/,
  );
  await assert.rejects(environment.install([python("no venv")], watcher), /python3-venv/);
  const cancelled = { ...watcher, signal: AbortSignal.abort() };
  await assert.rejects(environment.install([python("good")], cancelled), /abort/);
  assert.deepEqual(folders(), []);
});

test("an install that falls short does not replace one that works", async (t) => {
  const { environment, kindIn } = prepare(t);
  await environment.install([python("good")], watcher);
  await assert.rejects(environment.install([python("no wheels")], watcher), /not built/);
  assert.equal(await environment.open(), "current");
  assert.equal(kindIn(environment), "good");
});

test("release 0.1's environment is outdated, and is updated where it is", async (t) => {
  const { environment, storage, folders } = prepare(t);
  assert.equal(await environment.open(), "missing");
  fs.mkdirSync(path.join(storage, "env"), { recursive: true });
  fs.writeFileSync(path.join(storage, "env", "kind"), "good");
  fs.writeFileSync(path.join(storage, "env", "modlens-receipt.json"), '{"format":1,"wheel":"0"}');
  assert.equal(await environment.open(), "outdated");
  await environment.update(watcher);
  assert.equal(await environment.open(), "current");
  assert.deepEqual(folders(), ["env"]);
});

for (const way of ["install", "update"]) {
  test(`an ${way} leaves another window's environment alone until that lets go`, async (t) => {
    const { environment, window, folders, wheel, calls } = prepare(t);
    const other = window(ANOTHER_WINDOW);
    await other.install([python("good")], watcher);
    const theirs = other.launch?.command;
    fs.writeFileSync(wheel, "second build");
    assert.equal(await environment.open(), "outdated");
    calls.length = 0;
    if (way === "update") await environment.update(watcher);
    else await environment.install([python("good")], watcher);
    assert.ok(!calls.some(({ command, args }) => command === theirs && args.includes("pip")));
    assert.equal(folders().length, 2);
    assert.equal(await other.open(), "current");
    assert.equal(other.launch?.command, environment.launch?.command);
    assert.equal(folders().length, 1);
  });
}

test("a window that has closed holds nothing", async (t) => {
  const { environment, window, folders } = prepare(t);
  await window(spawnSync(process.execPath, ["--version"]).pid).install([python("good")], watcher);
  await environment.install([python("good")], watcher);
  assert.equal(folders().length, 1);
});

test("the Microsoft Store's Python gets a folder outside AppData, which is found again", async (t) => {
  const { environment, window, home, storage } = prepare(t, "win32");
  await environment.install([python("good", true)], watcher);
  assert.equal(fs.existsSync(storage), false);
  assert.equal(fs.readdirSync(path.join(home, ".modlens")).length, 1);
  assert.equal(await window().open(), "current");
});

test("advice fits the failure", () => {
  assert.match(adviceOn("because ensurepip is not\navailable"), /python3-venv/);
  assert.match(adviceOn("[Errno 28] No space left on device"), /disk is full/);
  assert.match(adviceOn(NO_NUMBA), /not built/);
  assert.match(adviceOn("No matching distribution found for lark<2"), /network/);
  assert.match(adviceOn("one\nERROR: odd\n"), /^ERROR: odd The log/);
});

test("a program that does not exist is a failure, not an exception", async () => {
  const { ok, output } = await localHost(tmpdir()).run(path.join(tmpdir(), "no such python"), []);
  assert.equal(ok, false);
  assert.match(output, /ENOENT/);
});
