import { spawn } from "node:child_process";
import { lstatSync } from "node:fs";
import { homedir } from "node:os";
import * as path from "node:path";

export type Environment = Record<string, string | undefined>;

export interface Outcome {
  ok: boolean;
  output: string;
}

export interface RunOptions {
  env?: Environment;
  signal?: AbortSignal;
  onOutput?: (text: string) => void;
}

/** The machine, as far as finding and installing Python needs it. Tests supply other machines. */
export interface Host {
  platform: NodeJS.Platform;
  env: Environment;
  home: string;
  isFile(file: string): boolean;
  run(command: string, args: string[], options?: RunOptions): Promise<Outcome>;
}

export function pathsOf(host: Host): path.PlatformPath {
  return host.platform === "win32" ? path.win32 : path.posix;
}

/** Programs run in `cwd`, a folder of ours, so that a workspace's modules cannot shadow any. */
export function localHost(cwd: string): Host {
  return {
    platform: process.platform,
    env: process.env,
    home: homedir(),
    isFile,
    run: (command, args, options = {}) => run(command, args, cwd, options),
  };
}

function isFile(file: string): boolean {
  try {
    // Not stat: it fails on the aliases by which Windows starts the Store's Python.
    return !lstatSync(file).isDirectory();
  } catch {
    return false;
  }
}

function run(command: string, args: string[], cwd: string, options: RunOptions): Promise<Outcome> {
  const { env, signal, onOutput } = options;
  let output = "";
  const collect = (text: string) => {
    output += text;
    onOutput?.(text);
  };
  return new Promise<Outcome>((resolve, reject) => {
    const child = spawn(command, args, { cwd, env, signal, windowsHide: true });
    child.stdin.end();
    child.stdout.setEncoding("utf8").on("data", collect);
    child.stderr.setEncoding("utf8").on("data", collect);
    child.on("error", reject);
    child.on("close", (status) => resolve({ ok: status === 0, output }));
  }).catch((error: unknown) => ({ ok: false, output: output + String(error) }));
}
