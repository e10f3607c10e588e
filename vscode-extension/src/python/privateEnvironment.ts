import { createHash } from "node:crypto";
import { readFile, writeFile } from "node:fs/promises";
import * as path from "node:path";
import { adviceOn, NOT_BUILT } from "./advice";
import { type Launch, launchModule } from "./discovery";
import { EnvironmentFolders, receiptOf } from "./environmentFolders";
import type { Host, Outcome } from "./host";
import { type Interpreter, probe, venvPython } from "./interpreters";

const RECEIPT_FORMAT = 1;

// Each would make Python or pip read or write outside the environment, or start slowly for ever.
const REDIRECTIONS =
  /^(PYTHON(HOME|PATH|USERBASE|DONTWRITEBYTECODE)|PIP_(USER|TARGET|PREFIX|ROOT|PYTHON))$/i;

// Wheels only, since a build needs compilers. Python compiles the few modules that it imports.
const PIP = (
  "-m pip install --only-binary=:all: --no-compile " +
  "--no-user --no-input --disable-pip-version-check"
).split(" ");
const LOAD_SIMULATOR = "import numba, scipy, matplotlib";
const LIST_FOR_CHECKER =
  "from modlens_sim import libraries as l; [print('needs', r) for r in l.checker_requirements()]";

export interface InstallWatcher {
  signal: AbortSignal;
  step(message: string): void;
  output(text: string): void;
}

/** Why an environment checks files and cannot preview them, if so. */
export type Shortfall = string | undefined;

/** A virtual environment of the extension's own, holding the wheel that it carries. */
export class PrivateEnvironment {
  private folder: string | undefined;
  private readonly host: Host;
  private readonly folders: EnvironmentFolders;
  /** The Microsoft Store's Python has its writes under AppData sent where no one else sees them. */
  private readonly outsideAppData: string;

  constructor(
    host: Host,
    private readonly storage: string,
    private readonly wheel: string,
    window?: number,
  ) {
    const env = Object.fromEntries(
      Object.entries(host.env).filter(([name]) => !REDIRECTIONS.test(name)),
    );
    const run: Host["run"] = (command, args, options) =>
      host.run(command, args, { ...options, env });
    this.host = { ...host, env, run };
    this.outsideAppData = path.join(host.home, ".modlens");
    const roots = host.platform === "win32" ? [storage, this.outsideAppData] : [storage];
    this.folders = new EnvironmentFolders(roots, window);
  }

  get launch(): Launch | undefined {
    if (!this.folder) return undefined;
    const python = venvPython(this.host, this.folder);
    return launchModule(python, this.host.env, "the private environment");
  }

  /** Takes up the newest environment, which another window may have made. */
  async open(): Promise<"missing" | "outdated" | "current"> {
    const folder = this.folders.newest();
    if (folder) this.folders.claim(folder);
    this.folder = folder && (await this.interpreterOf(folder))?.hasModlens ? folder : undefined;
    await this.folders.keepOnly(this.folder);
    if (!this.folder) return "missing";
    const receipt = await readFile(receiptOf(this.folder), "utf8");
    return receipt === (await this.expectedReceipt()) ? "current" : "outdated";
  }

  /** With the first Python that has all the libraries; failing that, the checker alone. */
  async install(
    pythons: AsyncIterable<Interpreter> | Iterable<Interpreter>,
    watcher: InstallWatcher,
  ): Promise<Shortfall> {
    let failure: string | undefined;
    let fallback: { folder: string; shortfall: string } | undefined;
    try {
      for await (const python of pythons) {
        watcher.step(`Making a private environment with Python ${python.version}`);
        const folder = this.folders.create(python.fromStore ? this.outsideAppData : this.storage);
        const made = await this.run(python.path, ["-m", "venv", folder], watcher);
        if (!made.ok) {
          failure ??= adviceOn(made.output);
          continue;
        }
        const shortfall = await this.addEverything(folder, watcher);
        if (shortfall === undefined) return await this.adopt(folder);
        fallback ??= { folder, shortfall };
        if (shortfall !== NOT_BUILT) break; // another Python would fare no better
      }
      if (!fallback) throw new Error(failure);
      return await this.settleForChecker(fallback.folder, fallback.shortfall, watcher);
    } finally {
      await this.folders.keepOnly(this.folder);
    }
  }

  async update(watcher: InstallWatcher): Promise<Shortfall> {
    const { folder } = this;
    if (!folder) throw new Error("There is no private environment.");
    if (this.folders.isUsedByOthers(folder)) {
      const python = await this.interpreterOf(folder);
      if (!python) throw new Error("The private environment's Python does not run.");
      return this.install([python], watcher);
    }
    const shortfall = await this.addEverything(folder, watcher);
    if (shortfall !== undefined) return this.settleForChecker(folder, shortfall, watcher);
    await this.replaceWheel(folder, watcher);
    return this.adopt(folder);
  }

  private async addEverything(folder: string, watcher: InstallWatcher): Promise<Shortfall> {
    watcher.step("Downloading libraries");
    const { ok, output } = await this.runIn(folder, [...PIP, this.wheel], watcher);
    if (!ok) return adviceOn(output);
    return (await this.hasSimulator(folder, watcher)) ? undefined : NOT_BUILT;
  }

  /** Never in place of an environment that can preview. */
  private async settleForChecker(folder: string, shortfall: string, watcher: InstallWatcher) {
    const present = this.folders.newest();
    if (present && (await this.hasSimulator(present, watcher))) throw new Error(shortfall);
    await this.replaceWheel(folder, watcher);
    const listed = succeeded(await this.runIn(folder, ["-c", LIST_FOR_CHECKER], watcher));
    const requirements = listed.match(/(?<=^needs ).*/gm) ?? [];
    succeeded(await this.runIn(folder, [...PIP, ...requirements], watcher));
    await this.adopt(folder);
    return shortfall;
  }

  /** pip keeps what it has if the version is the same, though the wheel may be another build. */
  private async replaceWheel(folder: string, watcher: InstallWatcher): Promise<void> {
    const args = [...PIP, "--force-reinstall", "--no-deps", this.wheel];
    succeeded(await this.runIn(folder, args, watcher));
  }

  private async hasSimulator(folder: string, watcher: InstallWatcher): Promise<boolean> {
    return (await this.runIn(folder, ["-c", LOAD_SIMULATOR], watcher)).ok;
  }

  private async adopt(folder: string): Promise<undefined> {
    await writeFile(receiptOf(folder), await this.expectedReceipt());
    this.folder = folder;
  }

  private interpreterOf(folder: string): Promise<Interpreter | undefined> {
    return probe(this.host, venvPython(this.host, folder));
  }

  private async expectedReceipt(): Promise<string> {
    const wheel = createHash("sha256")
      .update(await readFile(this.wheel))
      .digest("hex");
    return JSON.stringify({ format: RECEIPT_FORMAT, wheel });
  }

  private runIn(folder: string, args: string[], watcher: InstallWatcher): Promise<Outcome> {
    return this.run(venvPython(this.host, folder), args, watcher);
  }

  private async run(python: string, args: string[], watcher: InstallWatcher): Promise<Outcome> {
    const onOutput = (text: string) => {
      watcher.output(text);
      const library = /^Collecting ([\w-]+)/m.exec(text)?.[1];
      if (text.includes("Installing collected")) watcher.step("Unpacking libraries");
      else if (library) watcher.step(`Downloading ${library}`);
    };
    const outcome = await this.host.run(python, args, { signal: watcher.signal, onOutput });
    watcher.signal.throwIfAborted();
    return outcome;
  }
}

function succeeded({ ok, output }: Outcome): string {
  if (!ok) throw new Error(adviceOn(output));
  return output;
}
