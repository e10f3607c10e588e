import { RECOMMENDED_PYTHON } from "./advice";
import type { Environment, Host } from "./host";
import {
  basePythons,
  type Interpreter,
  OLDEST_MINOR,
  onPath,
  probe,
  resolveSetting,
} from "./interpreters";

export interface Launch {
  command: string;
  args: string[];
  env: Environment;
  /** Where the program came from, in words that follow "from". */
  origin: string;
}

export interface Choices {
  setting: { effective: string; user: string };
  trusted: boolean;
  workspace: string | undefined;
  pythonExtension(): Promise<string | undefined>;
}

export interface Discovery {
  launch?: Launch;
  /** Why the interpreter in the setting was passed over. */
  complaint?: string;
  /** Interpreters that the user chose, and that lack ModLens. */
  chosen: string[];
}

export function launchModule(python: string, env: Environment, origin: string): Launch {
  return { command: python, args: ["-P", "-m", "modlens", "server"], env: safePath(env), origin };
}

/** Keeps the current folder off sys.path, in the server and in the workers it starts. */
function safePath(env: Environment): Environment {
  return { ...env, PYTHONSAFEPATH: "1" };
}

/** A ModLens of the user's own: by the setting, else the Python extension's, else on PATH. */
export async function discover(host: Host, choices: Choices): Promise<Discovery> {
  const found = await fromSetting(host, choices);
  if (found.launch) return found;

  // The Python extension picks up a workspace's .venv by itself, so it too needs trust.
  const selected = choices.trusted ? await choices.pythonExtension() : undefined;
  const interpreter = selected === undefined ? undefined : await probe(host, selected);
  if (interpreter?.newEnough && interpreter.hasModlens) {
    return { ...found, launch: launchModule(interpreter.path, host.env, "the Python extension") };
  }
  if (interpreter) found.chosen.push(interpreter.path);

  const [command] = onPath(host, "modlens");
  if (command === undefined) return found;
  // A version manager's shim is on PATH even when the version in use lacks the program.
  if (!(await host.run(command, ["--help"], { signal: AbortSignal.timeout(30_000) })).ok) {
    return found;
  }
  return {
    ...found,
    launch: { command, args: ["server"], env: safePath(host.env), origin: "PATH" },
  };
}

async function fromSetting(host: Host, choices: Choices): Promise<Discovery> {
  const setting = (choices.trusted ? choices.setting.effective : choices.setting.user).trim();
  if (!setting) return { chosen: [] };
  const python = resolveSetting(host, setting, choices.trusted ? choices.workspace : undefined);
  const interpreter = python === undefined ? undefined : await probe(host, python);
  if (interpreter?.newEnough && interpreter.hasModlens) {
    return { chosen: [], launch: launchModule(interpreter.path, host.env, "modlens.python") };
  }
  let fault = "which is not a Python that can be run here";
  if (interpreter?.newEnough) fault = "which does not have ModLens installed";
  else if (interpreter)
    fault = `which is Python ${interpreter.version}, older than 3.${OLDEST_MINOR}`;
  return {
    chosen: interpreter ? [interpreter.path] : [],
    complaint: `The setting modlens.python names ${setting}, ${fault}.`,
  };
}

export class NoPython extends Error {}

/** Each Python that could make the private environment, once. Throws NoPython if there is none. */
export async function* usablePythons(host: Host, chosen: string[]): AsyncGenerator<Interpreter> {
  const seen = new Set<string>();
  const last: Interpreter[] = [];
  let tooOld = "";
  for (const candidate of [...chosen, ...(await basePythons(host))]) {
    const interpreter = await probe(host, candidate);
    if (!interpreter || seen.has(interpreter.installation)) continue;
    if (!interpreter.newEnough) {
      tooOld ||= `found only Python ${interpreter.version} (${candidate})`;
      continue;
    }
    seen.add(interpreter.installation);
    // Its environment would lie outside the extension's storage.
    if (interpreter.fromStore) last.push(interpreter);
    else yield interpreter;
  }
  yield* last;
  if (seen.size > 0) return;
  throw new NoPython(
    `ModLens needs Python 3.${OLDEST_MINOR} or later, and ${tooOld || "found no Python"}. ` +
      `Install ${RECOMMENDED_PYTHON} from python.org, or name one in the setting modlens.python.`,
  );
}
