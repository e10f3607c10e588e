import { createHash } from "node:crypto";
import { readFile, rm, writeFile } from "node:fs/promises";
import * as path from "node:path";
import { type Launch, launchModule } from "./discovery";
import type { Environment, Host } from "./host";
import { probe, venvPython } from "./interpreters";

const RECEIPT_FORMAT = 1;

// Each would make Python or pip read or write outside the environment.
const REDIRECTIONS = /^(PYTHON(HOME|PATH|USERBASE)|PIP_(USER|TARGET|PREFIX|ROOT|PYTHON))$/i;

const ADVICE: [RegExp, string][] = [
  [/ensurepip/, "This Python lacks its venv module. On Debian or Ubuntu, install python3-venv."],
  [/No space left|not enough space/i, "The disk is full. Free some space and try again."],
  [
    /ConnectionError|ProxyError|SSLError|timed out|from versions: none/,
    "Its libraries could not be downloaded. Check the network connection and any proxy.",
  ],
  [/Permission denied|Access is denied/, "Its files are locked. Close other VS Code windows."],
  [
    /No matching distribution|Failed (building|to build)/,
    "A library is not built for this Python. Name another version in the setting modlens.python.",
  ],
];

export interface InstallWatcher {
  signal: AbortSignal;
  step(message: string): void;
  output(text: string): void;
}

/** A virtual environment in the extension's own storage, holding the wheel that it carries. */
export class PrivateEnvironment {
  private readonly python: string;
  private readonly receipt: string;
  private readonly env: Environment;

  constructor(
    private readonly host: Host,
    private readonly folder: string,
    private readonly wheel: string,
  ) {
    this.python = venvPython(host, folder);
    this.receipt = path.join(folder, "modlens-receipt.json");
    this.env = Object.fromEntries(
      Object.entries(host.env).filter(([name]) => !REDIRECTIONS.test(name)),
    );
  }

  get launch(): Launch {
    return launchModule(this.python, this.env, "the private environment");
  }

  /** The receipt is written last, so an install that was cut short counts as missing. */
  async state(): Promise<"missing" | "outdated" | "current"> {
    const receipt = await readFile(this.receipt, "utf8").catch(() => undefined);
    if (receipt === undefined || !(await this.works())) return "missing";
    return receipt === (await this.expectedReceipt()) ? "current" : "outdated";
  }

  async install(basePython: string, watcher: InstallWatcher): Promise<void> {
    watcher.step("Making a private environment");
    await rm(this.folder, { recursive: true, force: true });
    try {
      await this.run(basePython, ["-m", "venv", this.folder], watcher);
      await this.update(watcher);
    } catch (error) {
      await rm(this.folder, { recursive: true, force: true, maxRetries: 5 });
      throw error;
    }
  }

  async update(watcher: InstallWatcher): Promise<void> {
    const pip = ["-m", "pip", "install", "--no-user", "--no-input", "--disable-pip-version-check"];
    watcher.step("Downloading libraries");
    await this.run(this.python, [...pip, "--prefer-binary", this.wheel], watcher);
    // pip keeps what it has if the version is the same, though the wheel may be another build.
    await this.run(this.python, [...pip, "--force-reinstall", "--no-deps", this.wheel], watcher);
    await writeFile(this.receipt, await this.expectedReceipt());
  }

  private async works(): Promise<boolean> {
    const isolated: Host = {
      ...this.host,
      run: (command, args, options) => this.host.run(command, args, { ...options, env: this.env }),
    };
    return (await probe(isolated, this.python))?.hasModlens === true;
  }

  private async expectedReceipt(): Promise<string> {
    const wheel = createHash("sha256")
      .update(await readFile(this.wheel))
      .digest("hex");
    return JSON.stringify({ format: RECEIPT_FORMAT, wheel });
  }

  private async run(python: string, args: string[], watcher: InstallWatcher): Promise<void> {
    const onOutput = (text: string) => {
      watcher.output(text);
      const library = /^Collecting ([\w-]+)/m.exec(text)?.[1];
      if (text.includes("Installing collected")) watcher.step("Unpacking libraries");
      else if (library) watcher.step(`Downloading ${library}`);
    };
    const { env } = this;
    const { ok, output } = await this.host.run(python, args, {
      env,
      signal: watcher.signal,
      onOutput,
    });
    if (!ok) throw new Error(adviceOn(output));
  }
}

export function adviceOn(output: string): string {
  const advice = ADVICE.find(([symptom]) => symptom.test(output))?.[1];
  return advice ?? `${output.trim().split("\n").at(-1) ?? ""} The log has the details.`.trim();
}
