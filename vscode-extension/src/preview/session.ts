import * as vscode from "vscode";
import type { LanguageClient } from "vscode-languageclient/node";
import type { Server, ServerState } from "../server/server";
import { messageOf } from "../shared/errors";
import type { ToPage } from "../shared/messages";
import { fittedStimulus, type Parameter, type Preview, type Stimulus } from "../shared/preview";
import {
  type FileSettings,
  isFromLaterRelease,
  openSettings,
  requestOptions,
  withStimulus,
} from "../shared/settings";
import { draftOf } from "./draft";
import { failureOf, fetchParameters, fetchPreview, type PreviewRequest } from "./requests";
import { type Run, Scheduler } from "./scheduler";

const GRACE_MS = 200;
const PAUSE_MS = 400;
const STORE_DELAY_MS = 300;

const WITHOUT_SERVER: Partial<Record<ServerState, ToPage>> = {
  installing: { type: "busy", message: "Installing ModLens" },
  missing: {
    type: "failure",
    failure: { message: "ModLens is not installed yet.", remedy: "install" },
  },
  stopped: {
    type: "failure",
    failure: { message: "The ModLens server has stopped.", remedy: "restart" },
  },
};

/** The preview of one file: its settings, and the runs that keep the page up to date. */
export class Session {
  settings: FileSettings;
  /** A zoomed plot needs every sample. */
  zoomed = false;
  /** That of the pinned traces. */
  private kept: Stimulus | undefined;
  private parameters: Parameter[] = [];
  private siblings: string[] = [];
  private savedRequest: string | undefined;
  private storing: NodeJS.Timeout | undefined;
  private refining: NodeJS.Timeout | undefined;
  private closed = false;
  private readonly scheduler = new Scheduler(GRACE_MS);

  constructor(
    readonly uri: vscode.Uri,
    private readonly server: Server,
    private readonly store: vscode.Memento,
    private readonly send: (message: ToPage) => void,
  ) {
    this.settings = openSettings(store.get(this.storeKey));
  }

  /** Tells the page which file this is and what its settings are, and runs it. */
  async announce(): Promise<void> {
    this.post({ type: "file", uri: this.uri.toString(), settings: this.settings });
    await this.readDisk();
    this.run();
  }

  async readDisk(): Promise<void> {
    this.savedRequest = undefined;
    this.siblings = await siblingsOf(this.uri);
    this.post({ type: "siblings", siblings: this.siblings });
  }

  change(settings: FileSettings): void {
    const inputs = () => JSON.stringify([this.request(), this.settings.compareWithSaved]);
    const before = inputs();
    this.settings = settings;
    clearTimeout(this.storing);
    this.storing = setTimeout(() => this.storeSettings(), STORE_DELAY_MS);
    if (inputs() !== before) this.run();
  }

  keep(stimulus: Stimulus | undefined): void {
    const isReleased = this.kept && !stimulus;
    this.kept = stimulus;
    if (isReleased) this.run();
  }

  request(parameters = this.parameters, extra: object = {}): PreviewRequest {
    return {
      textDocument: { uri: this.uri.toString() },
      files: this.settings.siblings
        .filter((name) => this.siblings.includes(name))
        .map((name) => vscode.Uri.joinPath(this.uri, "..", name).toString()),
      options: { ...withStimulus(requestOptions(this.settings, parameters), this.kept), ...extra },
    };
  }

  run(extra: object = {}): void {
    const { client, state } = this.server;
    if (this.closed) return;
    if (client) {
      this.scheduler.submit((run) => this.simulate(client, run, extra));
    } else {
      this.scheduler.cancel();
      this.post(WITHOUT_SERVER[state] ?? { type: "busy", message: "Starting ModLens" });
    }
  }

  cancel(): void {
    this.scheduler.cancel();
    this.post({ type: "failure", failure: { message: "Cancelled.", remedy: "run" } });
  }

  dispose(): void {
    this.closed = true;
    this.scheduler.cancel();
    if (this.storing) this.storeSettings();
  }

  private get storeKey(): string {
    return `preview ${this.uri.toString()}`;
  }

  private storeSettings(): void {
    clearTimeout(this.storing);
    this.storing = undefined;
    if (isFromLaterRelease(this.store.get(this.storeKey))) return;
    void this.store.update(this.storeKey, this.settings);
  }

  private post(message: ToPage): void {
    if (!this.closed) this.send(message);
  }

  private async simulate(client: LanguageClient, run: Run, extra: object): Promise<void> {
    const busy = (percentage?: number) => {
      const message = this.server.simulatorLoading ? "Loading the simulator" : "Simulating";
      if (!run.signal.aborted) this.post({ type: "busy", message, percentage });
    };
    const version = openDocument(this.uri)?.version ?? 0;
    try {
      busy();
      const parameters = this.refreshParameters(client);
      // Only sliders need the parameters first; otherwise the two requests travel together.
      if (Object.keys(this.settings.sliders).length > 0) await parameters;
      const request = this.request(this.parameters, extra);
      const preview = await fetchPreview(client, request, run.signal, busy);
      run.signal.throwIfAborted();
      this.deliver(preview, version);
      if (!run.isStale()) await this.simulateSaved(client, run, preview);
    } catch (error) {
      if (!run.isStale()) this.post({ type: "failure", failure: failureOf(error) });
    }
  }

  /** A draft goes at once, and every sample follows when the typing pauses. */
  private deliver(preview: Preview, version: number): void {
    const draft = this.zoomed ? undefined : draftOf(preview);
    clearTimeout(this.refining);
    this.post({ type: "result", preview: draft ?? preview, version, draft: draft !== undefined });
    if (draft) this.refineLater(preview);
  }

  private refineLater(preview: Preview): void {
    this.refining = setTimeout(() => {
      if (this.scheduler.idle) this.post({ type: "detail", preview });
      else this.refineLater(preview);
    }, PAUSE_MS);
  }

  private async refreshParameters(client: LanguageClient): Promise<void> {
    // Whatever makes this fail makes the preview fail too, and that is reported.
    this.parameters = await fetchParameters(client, this.uri).catch(() => this.parameters);
    this.post({ type: "parameters", parameters: this.parameters });
  }

  private async simulateSaved(client: LanguageClient, run: Run, now: Preview): Promise<void> {
    const alike = { ...fittedStimulus(now)?.options, protocol: now.protocol };
    const request = { ...this.request([], alike), saved: true };
    const key = JSON.stringify(request);
    if (!this.settings.compareWithSaved || key === this.savedRequest) return;
    const outcome = await fetchPreview(client, request, run.signal, () => undefined).then(
      (preview) => ({ preview }),
      (error: unknown) => ({ problem: `The saved file does not run: ${messageOf(error)}` }),
    );
    if (run.signal.aborted) return;
    this.savedRequest = key;
    this.post({ type: "saved", ...outcome });
  }
}

export function openDocument(uri: vscode.Uri): vscode.TextDocument | undefined {
  return vscode.workspace.textDocuments.find((each) => each.uri.toString() === uri.toString());
}

async function siblingsOf(uri: vscode.Uri): Promise<string[]> {
  if (uri.scheme !== "file") return [];
  const entries = await vscode.workspace.fs
    .readDirectory(vscode.Uri.joinPath(uri, ".."))
    .then(undefined, () => []);
  return entries
    .map(([name]) => name)
    .filter((name) => name.endsWith(".mod") && !uri.path.endsWith(`/${name}`))
    .sort();
}
