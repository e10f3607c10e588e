import { type Host, pathsOf } from "./host";

export const OLDEST_MINOR = 11;
const NEWEST_MINOR = 15;
const MAC_FRAMEWORK = "/Library/Frameworks/Python.framework/Versions";
const PROBE_TIMEOUT_MS = 30_000;

// Valid in Python 2 as well, so that an old interpreter can say how old it is.
const PROBE = [
  "import json, sys",
  "found = sys.version_info[0] > 2 and __import__('importlib.util').util.find_spec('modlens_server')",
  "print('python %d.%d modlens %d' % (sys.version_info[0], sys.version_info[1], bool(found)))",
  "print('home ' + json.dumps(getattr(sys, 'base_prefix', '')))",
].join("; ");

export interface Interpreter {
  path: string;
  version: string;
  newEnough: boolean;
  hasModlens: boolean;
  /** The same for every name and venv of one installation. */
  installation: string;
  fromStore: boolean;
}

export async function probe(host: Host, python: string): Promise<Interpreter | undefined> {
  const signal = AbortSignal.timeout(PROBE_TIMEOUT_MS);
  const { ok, output } = await host.run(python, ["-c", PROBE], { signal });
  const answer = /^python (\d+)\.(\d+) modlens ([01])/m.exec(output);
  if (!ok || !answer) return undefined;
  const [major, minor] = [Number(answer[1]), Number(answer[2])];
  const home = /^home (.*)/m.exec(output)?.[1] ?? python;
  return {
    path: python,
    version: `${major}.${minor}`,
    newEnough: major === 3 && minor >= OLDEST_MINOR,
    hasModlens: answer[3] === "1",
    installation: `${major}.${minor} ${home}`,
    fromStore: /\\WindowsApps\\/i.test(home),
  };
}

/** Each program of that name on PATH. Relative entries are skipped: they could be the workspace. */
export function onPath(host: Host, name: string): string[] {
  const paths = pathsOf(host);
  const program = host.platform === "win32" ? `${name}.exe` : name;
  return (host.env.PATH ?? host.env.Path ?? "")
    .split(paths.delimiter)
    .map((folder) => folder.replace(/^"(.*)"$/, "$1"))
    .filter((folder) => paths.isAbsolute(folder))
    .map((folder) => paths.join(folder, program))
    .filter((file) => host.isFile(file));
}

export function venvPython(host: Host, folder: string): string {
  const inside = host.platform === "win32" ? ["Scripts", "python.exe"] : ["bin", "python"];
  return pathsOf(host).join(folder, ...inside);
}

/** The interpreter that a setting names: a program, or the folder of a venv or conda environment. */
export function resolveSetting(
  host: Host,
  setting: string,
  workspace?: string,
): string | undefined {
  const paths = pathsOf(host);
  const named = setting
    .trim()
    .replace(/^"(.*)"$/, "$1")
    .replace(/^~(?=$|[\\/])/, () => host.home)
    .replace(/^\$\{workspaceFolder\}/, ".");
  const program = /[\\/]/.test(named) ? undefined : onPath(host, named.replace(/\.exe$/i, ""))[0];
  if (program) return program;
  const file = paths.isAbsolute(named) ? named : workspace && paths.join(workspace, named);
  if (!file) return undefined;
  return [file, `${file}.exe`, venvPython(host, file), paths.join(file, "python.exe")].find(
    (candidate) => host.isFile(candidate),
  );
}

/** Interpreters that could make the private environment: on PATH, then where installers put them. */
export async function basePythons(host: Host): Promise<string[]> {
  const paths = pathsOf(host);
  const windows = host.platform === "win32";
  const minors = Array.from(
    { length: NEWEST_MINOR - OLDEST_MINOR + 1 },
    (_, i) => NEWEST_MINOR - i,
  );
  const names = windows
    ? ["py", "python", "python3"]
    : ["python3", "python", ...minors.map((minor) => `python3.${minor}`)];
  const condas = ["miniforge3", "miniconda3", "anaconda3"].map((name) =>
    paths.join(host.home, name, windows ? "python.exe" : "bin/python"),
  );
  const installed: Partial<Record<NodeJS.Platform, string[]>> = {
    win32: [
      ...(await knownToLauncher(host)),
      ...minors.map((minor) =>
        paths.join(host.home, `AppData/Local/Programs/Python/Python3${minor}/python.exe`),
      ),
    ],
    darwin: [
      "/opt/homebrew/bin/python3",
      "/usr/local/bin/python3",
      ...minors.map((minor) => `${MAC_FRAMEWORK}/3.${minor}/bin/python3`),
    ],
  };
  const elsewhere = [...(installed[host.platform] ?? []), ...condas].filter((f) => host.isFile(f));
  return [...new Set([...names.flatMap((name) => onPath(host, name)), ...elsewhere])];
}

/** Windows' `py` starts only the newest Python, but it can list the others. */
async function knownToLauncher(host: Host): Promise<string[]> {
  const [launcher] = host.platform === "win32" ? onPath(host, "py") : [];
  if (!launcher) return [];
  const signal = AbortSignal.timeout(PROBE_TIMEOUT_MS);
  const { output } = await host.run(launcher, ["-0p"], { signal });
  return output.match(/[A-Z]:\\.*\.exe/gi) ?? [];
}
