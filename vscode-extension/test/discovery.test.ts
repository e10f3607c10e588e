import assert from "node:assert/strict";
import { test } from "node:test";
import { type Choices, discover, usablePythons } from "../src/python/discovery";
import type { Host } from "../src/python/host";

const WITH_MODLENS = "python 3.12 modlens 1";
const BARE = "python 3.12 modlens 0";
const FAILS = "";

/** A machine with these programs, each of which prints the given answer. */
function machine(platform: NodeJS.Platform, path: string, programs: Record<string, string>) {
  const started: string[] = [];
  const windows = platform === "win32";
  const host: Host = {
    platform,
    env: windows ? { Path: path } : { PATH: path },
    home: windows ? "C:\\Users\\Lab PC" : "/home/lab",
    isFile: (file) => file in programs,
    run: (command) => {
      started.push(command);
      return Promise.resolve({ ok: Boolean(programs[command]), output: programs[command] ?? "" });
    },
  };
  return { ...host, started };
}

function choices(setting = "", more: Partial<Choices> = {}): Choices {
  return {
    setting: { effective: setting, user: setting },
    trusted: true,
    workspace: "/models",
    pythonExtension: () => Promise.resolve(undefined),
    ...more,
  };
}

async function pythonsOn(host: Host): Promise<string[]> {
  const found = [];
  for await (const { path } of usablePythons(host, [])) found.push(path);
  return found;
}

const selects = (python: string) => ({ pythonExtension: () => Promise.resolve(python) });

test("the setting comes first, then the Python extension, then PATH", async () => {
  const host = machine("linux", "/bin", {
    "/set/python": WITH_MODLENS,
    "/selected/python": WITH_MODLENS,
    "/bare/python": BARE,
    "/bin/modlens": "usage",
  });
  const command = async (given: Choices) => (await discover(host, given)).launch?.command;
  assert.equal(await command(choices("/set/python", selects("/selected/python"))), "/set/python");
  assert.equal(await command(choices("", selects("/selected/python"))), "/selected/python");
  assert.equal(await command(choices("", selects("/bare/python"))), "/bin/modlens");
});

for (const [setting, python] of [
  ['"C:\\Program Files\\Python\\python.exe"', "C:\\Program Files\\Python\\python.exe"],
  ["C:\\Program Files\\Python\\python", "C:\\Program Files\\Python\\python.exe"],
  ["~\\miniconda3\\envs\\nrn", "C:\\Users\\Lab PC\\miniconda3\\envs\\nrn\\python.exe"],
  ["${workspaceFolder}/.venv", "D:\\my models\\.venv\\Scripts\\python.exe"],
  ["python", "C:\\On Path\\python.exe"],
] as const) {
  test(`on Windows, the setting ${setting} is found`, async () => {
    const host = machine("win32", 'C:\\Windows;"C:\\On Path"', { [python]: WITH_MODLENS });
    const { launch } = await discover(host, choices(setting, { workspace: "D:\\my models" }));
    assert.equal(launch?.command, python);
  });
}

test("an untrusted workspace gets no program of its own run", async () => {
  const python = "/models/.venv/bin/python";
  const host = machine("linux", ".:", { [python]: WITH_MODLENS, modlens: "usage" });
  for (const user of ["", "${workspaceFolder}/.venv", ".venv/bin/python"]) {
    const setting = { effective: python, user };
    await discover(host, choices("", { setting, trusted: false, ...selects(python) }));
  }
  assert.deepEqual(host.started, []);
  assert.equal((await discover(host, choices(".venv"))).launch?.command, python);
});

for (const [answer, complaint] of [
  [FAILS, /not a Python that can be run/],
  [BARE, /does not have ModLens/],
  ["python 3.9 modlens 1", /Python 3\.9, older than 3\.11/],
] as const) {
  test(`a setting that cannot be used says why: ${complaint.source}`, async () => {
    const found = await discover(machine("linux", "", { "/p": answer }), choices("/p"));
    assert.equal(found.launch, undefined);
    assert.match(found.complaint ?? "", complaint);
  });
}

test("a shim on PATH that does not run is passed over", async () => {
  const host = machine("linux", "/shims", { "/shims/modlens": FAILS });
  assert.equal((await discover(host, choices())).launch, undefined);
});

test("the base Python is found past the Store's stub, where the installer put it", async () => {
  const python = "C:\\Users\\Lab PC\\AppData\\Local\\Programs\\Python\\Python312\\python.exe";
  const host = machine("win32", "C:\\Apps", { "C:\\Apps\\python.exe": FAILS, [python]: BARE });
  assert.deepEqual(await pythonsOn(host), [python]);
});

test("on macOS, Homebrew's Python is taken over the system's old one", async () => {
  const python = "/opt/homebrew/bin/python3";
  const programs = { "/usr/bin/python3": "python 3.9 modlens 0", [python]: BARE };
  assert.deepEqual(await pythonsOn(machine("darwin", "/usr/bin", programs)), [python]);
});

test("each installation is offered once, with those that py lists, and the Store's last", async () => {
  const at = (version: string, home: string) =>
    `python ${version} modlens 0\r\nhome ${JSON.stringify(home)}\r\n`;
  const [store, newest, older] = [
    "C:\\Apps\\python.exe",
    "C:\\Py15\\python.exe",
    "D:\\My Py\\python.exe",
  ];
  const host = machine("win32", "C:\\Apps;C:\\Windows", {
    "C:\\Windows\\py.exe": `${at("3.15", "C:\\Py15")} -V:3.15 *   ${newest}\r\n -V:3.13   ${older}\r\n`,
    [store]: at("3.12", "C:\\Program Files\\WindowsApps\\PythonSoftwareFoundation.Python.3.12"),
    [newest]: at("3.15", "C:\\Py15"),
    [older]: at("3.13", "D:\\My Py"),
  });
  assert.deepEqual(await pythonsOn(host), ["C:\\Windows\\py.exe", older, store]);
});

test("no Python and an old Python each get advice", async () => {
  const look = (programs: Record<string, string>) => pythonsOn(machine("linux", "/bin", programs));
  await assert.rejects(look({}), /3\.11 or later, and found no Python.*python\.org/);
  await assert.rejects(look({ "/bin/python": "python 2.7 modlens 0" }), /only Python 2\.7/);
});
