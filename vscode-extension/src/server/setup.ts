import { mkdirSync, readdirSync } from "node:fs";
import * as path from "node:path";
import * as vscode from "vscode";
import { type Choices, discover, type Launch, NoPython, usablePythons } from "../python/discovery";
import { type Host, localHost } from "../python/host";
import {
  type InstallWatcher,
  PrivateEnvironment,
  type Shortfall,
} from "../python/privateEnvironment";
import { messageOf } from "../shared/errors";

interface PythonExtension {
  environments: {
    onDidChangeActiveEnvironmentPath: vscode.Event<unknown>;
    getActiveEnvironmentPath(): { path: string };
    resolveEnvironment(path: unknown): Promise<{ executable: { uri?: vscode.Uri } } | undefined>;
  };
}

const ACTIONS = {
  Install: ["modlens.install"],
  "Try Again": ["modlens.install"],
  "Show Log": ["modlens.showLog"],
  "Restart Server": ["modlens.restart"],
  "Open Setting": ["workbench.action.openSettings", "modlens.python"],
  "Get Python": ["vscode.open", vscode.Uri.parse("https://www.python.org/downloads/")],
} as const;

type Action = keyof typeof ACTIONS;

/** Shows a message whose buttons run commands. Nothing waits for the answer. */
export function offer(
  show: (message: string, ...items: Action[]) => Thenable<Action | undefined>,
  message: string,
  ...actions: Action[]
): void {
  void show(message, ...actions).then((action) => {
    if (!action) return;
    const [command, ...args] = ACTIONS[action];
    return vscode.commands.executeCommand(command, ...args);
  });
}

/** Finds the program to run as the server, or installs it, and tells the user what is lacking. */
export class Setup {
  readonly folder: string;
  private readonly host: Host;
  private readonly environment: PrivateEnvironment;
  private selection: vscode.Disposable | undefined;
  private readonly selectionChanged = new vscode.EventEmitter<unknown>();
  /** The user has selected another interpreter in the Python extension. */
  readonly onDidChangeSelection = this.selectionChanged.event;

  constructor(
    context: vscode.ExtensionContext,
    private readonly log: vscode.LogOutputChannel,
  ) {
    this.folder = context.globalStorageUri.fsPath;
    mkdirSync(this.folder, { recursive: true });
    this.host = localHost(this.folder);
    const wheels = context.asAbsolutePath("dist");
    const wheel = readdirSync(wheels).find((name) => name.endsWith(".whl")) ?? "modlens.whl";
    this.environment = new PrivateEnvironment(this.host, this.folder, path.join(wheels, wheel));
  }

  dispose(): void {
    this.selection?.dispose();
  }

  async find(): Promise<Launch | undefined> {
    const { launch, complaint } = await discover(this.host, this.choices());
    const found = launch ?? (await this.findPrivate());
    if (complaint) {
      const instead = found ? ` Using ModLens from ${found.origin}.` : "";
      offer(vscode.window.showWarningMessage, complaint + instead, "Open Setting");
    }
    if (!found) {
      const message =
        "ModLens needs its Python libraries. Install them in a private environment? " +
        "They take about 500 MB of disk. Your own Python is not changed.";
      offer(vscode.window.showInformationMessage, message, "Install", "Open Setting");
    }
    return found;
  }

  /** Whether the private environment now holds ModLens. */
  async install(): Promise<boolean> {
    const { chosen } = await discover(this.host, this.choices());
    return this.withProgress("Installing ModLens", (watcher) =>
      this.environment.install(usablePythons(this.host, chosen), watcher),
    );
  }

  private async findPrivate(): Promise<Launch | undefined> {
    if ((await this.environment.open()) === "outdated") {
      await this.withProgress("Updating ModLens", (watcher) => this.environment.update(watcher));
    }
    return this.environment.launch;
  }

  private withProgress(title: string, work: (watcher: InstallWatcher) => Promise<Shortfall>) {
    const options = { title, location: vscode.ProgressLocation.Notification, cancellable: true };
    return vscode.window.withProgress(options, async (progress, token) => {
      const abort = new AbortController();
      token.onCancellationRequested(() => abort.abort());
      try {
        const shortfall = await work({
          signal: abort.signal,
          step: (message) => progress.report({ message }),
          output: (text) => this.log.info(text.trimEnd()),
        });
        if (shortfall) {
          const message = `ModLens can check files, but cannot preview them. ${shortfall}`;
          offer(vscode.window.showWarningMessage, message, "Get Python", "Try Again", "Show Log");
        }
        return true;
      } catch (error) {
        const show = vscode.window.showErrorMessage;
        if (error instanceof NoPython) {
          offer(show, error.message, "Get Python", "Open Setting", "Try Again");
        } else if (!abort.signal.aborted) {
          offer(show, `${title} failed. ${messageOf(error)}`, "Try Again", "Show Log");
        }
        return false;
      }
    });
  }

  private choices(): Choices {
    const settings = vscode.workspace.getConfiguration("modlens");
    const text = (value: unknown) => (typeof value === "string" ? value : "");
    return {
      setting: {
        effective: text(settings.get("python")),
        user: text(settings.inspect("python")?.globalValue),
      },
      trusted: vscode.workspace.isTrusted,
      workspace: vscode.workspace.workspaceFolders?.[0]?.uri.fsPath,
      pythonExtension: () => this.selectedInterpreter(),
    };
  }

  private async selectedInterpreter(): Promise<string | undefined> {
    const extension = vscode.extensions.getExtension<PythonExtension>("ms-python.python");
    if (!extension) return undefined;
    try {
      const { environments } = await extension.activate();
      this.selection ??= environments.onDidChangeActiveEnvironmentPath((change) =>
        this.selectionChanged.fire(change),
      );
      const active = await environments.resolveEnvironment(environments.getActiveEnvironmentPath());
      return active?.executable.uri?.fsPath;
    } catch (error) {
      this.log.warn(`The Python extension named no interpreter: ${messageOf(error)}`);
      return undefined;
    }
  }
}
