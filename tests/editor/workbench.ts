/** A real VS Code (code-server, in Chromium) with the packaged extension, on loopback only. */
import { type ChildProcess, execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import * as fs from "node:fs";
import { tmpdir } from "node:os";
import * as path from "node:path";
import { after, afterEach, before } from "node:test";
import { setTimeout } from "node:timers/promises";
import { type Browser, chromium, type Locator, type Page } from "playwright-core";

export const ROOT = path.resolve(__dirname, "../..");
/** Generous, because the first preview on a machine waits for Numba to compile the simulator. */
export const TIMEOUT_MS = 240_000;

const CHROMIUM_FLAGS = [
  "--disable-background-networking",
  "--disable-component-update",
  "--disable-sync",
  "--no-first-run",
  "--disable-quic",
  "--no-proxy-server",
  "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
];

const QUIET_SETTINGS = {
  "workbench.startupEditor": "none",
  "workbench.colorTheme": "Default Dark Modern",
  "workbench.editor.enablePreview": false,
  "editor.minimap.enabled": false,
  "editor.quickSuggestions": { other: "off" },
  "editor.stickyScroll.enabled": false,
  "editor.scrollBeyondLastLine": false,
  "breadcrumbs.enabled": false,
  "files.autoSave": "off",
  "git.enabled": false,
  "chat.commandCenter.enabled": false,
};

export function required(variable: string): string {
  const value = process.env[variable];
  if (!value) throw new Error(`Set ${variable}: see docs/vscode.md.`);
  return path.resolve(value);
}

export function python(code: string, ...args: string[]): string {
  const options = { cwd: ROOT, encoding: "utf8" } as const;
  return execFileSync(required("MODLENS_PYTHON"), ["-c", code, ...args], options).trim();
}

export function example(name: string): string {
  return fs.readFileSync(path.join(ROOT, "examples", name), "utf8");
}

export async function until<T>(what: string, ask: () => T | Promise<T>): Promise<NonNullable<T>> {
  for (const deadline = Date.now() + TIMEOUT_MS; Date.now() < deadline; await setTimeout(50)) {
    const answer = await ask();
    if (answer) return answer;
  }
  throw new Error(`Gave up waiting for ${what}.`);
}

export interface Setup {
  files: Record<string, string>;
  settings?: Record<string, unknown>;
  /** Folders of further extensions. */
  extensions?: string[];
  env?: NodeJS.ProcessEnv;
  window?: { width: number; height: number; scale: number };
}

export class Workbench {
  page!: Page;
  // The spaces are on purpose.
  readonly home = fs.mkdtempSync(path.join(tmpdir(), "modlens editor "));
  readonly folder = path.join(this.home, "my models");
  private server: ChildProcess | undefined;
  private browser: Browser | undefined;

  async start({ files, settings, extensions = [], env, window }: Setup): Promise<void> {
    fs.mkdirSync(this.folder);
    for (const [name, text] of Object.entries(files)) fs.writeFileSync(this.pathOf(name), text);
    for (const folder of extensions) {
      const installed = path.join(this.home, "extensions", path.basename(folder));
      fs.cpSync(folder, installed, { recursive: true });
    }
    const MODLENS_PYTHON = required("MODLENS_PYTHON");
    this.writeSettings({ ...QUIET_SETTINGS, "modlens.python": MODLENS_PYTHON, ...settings });
    // VSCODE_CLI keeps VS Code from taking its PATH from a login shell.
    const address = await this.serve({
      ...process.env,
      ...env,
      VSCODE_CLI: "1",
      MODLENS_PYTHON,
      CS_STATE: this.home,
    });
    const executablePath = execFileSync("which", ["chromium"], { encoding: "utf8" }).trim();
    this.browser = await chromium.launch({ executablePath, args: CHROMIUM_FLAGS });
    const { scale, ...viewport } = window ?? { width: 1400, height: 900, scale: 1 };
    this.page = await this.browser.newPage({ viewport, deviceScaleFactor: scale });
    this.page.setDefaultTimeout(TIMEOUT_MS);
    await this.page.goto(`${address}/?folder=${encodeURIComponent(this.folder)}`);
    await this.page.locator(".explorer-folders-view .monaco-list-row").first().waitFor();
  }

  /** Starts before this file's tests and closes after them. A failure shows what was on screen. */
  serveTests(setup: Setup): void {
    before(() => this.start(setup));
    after(() => this.close());
    afterEach(async (test) => {
      if ("passed" in test && test.passed) return;
      const picture = path.join(tmpdir(), `modlens-${test.name.replace(/\W+/g, "-")}.png`);
      await this.page.screenshot({ path: picture });
      const logs = fs
        .readdirSync(path.join(this.home, "data", "logs"), { recursive: true, encoding: "utf8" })
        .filter((name) => name.endsWith("ModLens.log"))
        .map((name) => fs.readFileSync(path.join(this.home, "data", "logs", name), "utf8"));
      console.error([picture, ...logs].join("\n"));
    });
  }

  async reload(): Promise<void> {
    const loaded = this.page.waitForEvent("load");
    await this.command("Developer: Reload Window");
    await loaded;
    await this.editor.locator(".view-line").first().waitFor();
  }

  async close(): Promise<void> {
    await this.browser?.close();
    if (this.server?.pid && this.server.exitCode === null) {
      process.kill(-this.server.pid, "SIGKILL");
      await once(this.server, "exit");
    }
    fs.rmSync(this.home, { recursive: true, force: true, maxRetries: 10 });
  }

  pathOf(name: string): string {
    return path.join(this.folder, name);
  }

  async useTheme(name: string): Promise<void> {
    await this.command("Preferences: Color Theme");
    await this.page.getByPlaceholder("Select Color Theme").fill(name);
    await this.pick(name);
  }

  /** The ids of this VS Code's descendants whose command lines match. */
  processes(command: RegExp): number[] {
    const table = execFileSync("ps", ["-eww", "-o", "pid=,ppid=,args="], { encoding: "utf8" });
    const rows = [...table.matchAll(/^ *(\d+) +(\d+) (.*)$/gm)];
    const under = (parent: string): RegExpExecArray[] =>
      rows.filter((row) => row[2] === parent).flatMap((row) => [row, ...under(row[1] ?? "")]);
    return under(String(this.server?.pid))
      .filter((row) => command.test(row[3] ?? ""))
      .map((row) => Number(row[1]));
  }

  get editor(): Locator {
    return this.page.locator(".editor-group-container").first();
  }

  get input(): Locator {
    return this.page.locator(".quick-input-box input");
  }

  status(words: string): Locator {
    return this.page.locator(`.statusbar-item[aria-label*="ModLens: ${words}"]`);
  }

  notification(words: string | RegExp): Locator {
    return this.page.locator(".notification-toast", { hasText: words });
  }

  line(text: string): Locator {
    return this.editor.locator(".view-line", { hasText: text }).first();
  }

  async pick(label: string): Promise<void> {
    await this.page
      .locator(".quick-input-list .monaco-list-row", { hasText: label })
      .first()
      .click();
  }

  async command(title: string): Promise<void> {
    await this.ask(`>${title}`);
    await this.pick(title);
  }

  async open(name: string): Promise<void> {
    await this.focusEditor();
    await this.ask(name);
    await this.pick(name);
    await this.editor.locator(".tab.active", { hasText: name }).waitFor();
    await this.editor.locator(".monaco-editor.focused").waitFor();
  }

  /** Selects the first `length` characters of `text`, or all of it, where it stands on disk. */
  async select(name: string, text: string, length = text.length): Promise<void> {
    const content = fs.readFileSync(this.pathOf(name), "utf8");
    if (!content.includes(text)) throw new Error(`${name} does not hold ${text}`);
    const lines = content.slice(0, content.indexOf(text)).split("\n");
    await this.focusEditor();
    await this.ask(`:${lines.length}:${(lines.at(-1)?.length ?? 0) + 1}`);
    await this.pick(`Go to line ${lines.length}`);
    await this.editor.locator(".monaco-editor.focused").waitFor();
    for (let i = 0; i < length; i++) await this.page.keyboard.press("Shift+ArrowRight");
  }

  async focusEditor(): Promise<void> {
    const tab = this.editor.locator(".tab.active");
    if (await tab.count()) await tab.click({ position: { x: 12, y: 12 } });
  }

  /** Answers VS Code's own file dialog. */
  async chooseFile(name: string): Promise<void> {
    await until("the file dialog", async () => {
      return (
        (await this.input.isVisible()) && (await this.input.inputValue()).includes(this.folder)
      );
    });
    await this.input.fill(this.pathOf(name));
    // The dialog ignores Enter while it is listing the folder.
    await until("the file dialog to close", async () => {
      if (!(await this.input.isVisible())) return true;
      await this.input.press("Enter", { timeout: 1000 }).catch(() => undefined);
      return false;
    });
  }

  private writeSettings(settings: object): void {
    // This is a remote window, which takes an interpreter's path from the machine's settings.
    for (const scope of ["User", "Machine"]) {
      const folder = path.join(this.home, "data", scope);
      fs.mkdirSync(folder, { recursive: true });
      fs.writeFileSync(path.join(folder, "settings.json"), JSON.stringify(settings));
    }
  }

  private async ask(text: string): Promise<void> {
    await this.page.locator(".command-center-center").click();
    await this.input.fill(text);
  }

  private async serve(env: NodeJS.ProcessEnv): Promise<string> {
    const program = path.join(required("MODLENS_CODE_SERVER"), "bin", "code-server");
    const vsix = path.join(ROOT, "vscode-extension", "modlens.vsix");
    execFileSync(program, ["--install-extension", vsix], { env, stdio: "pipe" });
    // A group of its own, so that all it starts can be ended with it.
    const server = spawn(program, { env, detached: true });
    this.server = server;
    let log = "";
    for (const stream of [server.stdout, server.stderr]) {
      stream.setEncoding("utf8").on("data", (text: string) => (log += text));
    }
    return until("code-server to listen", () => {
      if (server.exitCode !== null) throw new Error(`code-server ended:\n${log}`);
      return /listening on (http:\/\/127\.0\.0\.1:\d+)/.exec(log)?.[1];
    });
  }
}
