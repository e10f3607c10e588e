import * as vscode from "vscode";
import {
  CloseAction,
  DidChangeTextDocumentNotification,
  ErrorAction,
  type InitializeParams,
  LanguageClient,
  type LanguageClientOptions,
  RevealOutputChannelOn,
  State,
} from "vscode-languageclient/node";
import { SCHEMES } from "../language/recognition";
import type { Launch } from "../python/discovery";
import { messageOf } from "../shared/errors";
import { CrashHistory } from "./crashes";
import { offer, type Setup } from "./setup";

export type ServerState = "idle" | "starting" | "installing" | "missing" | "running" | "stopped";

/** Logs the library's errors, which are in the protocol's words. `Server` tells the user. */
class QuietClient extends LanguageClient {
  protected override fillInitializeParams(params: InitializeParams): void {
    super.fillInitializeParams(params);
    params.capabilities.experimental = { commands: { commands: ["modlens.preview"] } };
  }

  override error(message: string, data?: unknown): void {
    super.error(message, data, false);
  }
}

/** The server's life. Starts, installs and stops take turns, so two servers never run at once. */
export class Server {
  state: ServerState = "idle";
  simulatorLoading = false;
  launch: Launch | undefined;
  private current: LanguageClient | undefined;
  private turn = Promise.resolve();
  private readonly changed = new vscode.EventEmitter<void>();
  readonly onDidChange = this.changed.event;

  constructor(
    private readonly setup: Setup,
    private readonly log: vscode.LogOutputChannel,
  ) {}

  get client(): LanguageClient | undefined {
    return this.state === "running" ? this.current : undefined;
  }

  ensureStarted(): void {
    if (this.state !== "idle") return;
    this.enter("starting");
    void this.restart();
  }

  restart(): Promise<void> {
    return this.inTurn(() => this.start());
  }

  install(): Promise<void> {
    if (this.state === "installing") return this.turn;
    return this.inTurn(async () => {
      const wasRunning = this.state === "running";
      await this.stop();
      this.enter("installing");
      if ((await this.setup.install()) || wasRunning) await this.start();
      else this.enter("missing");
    });
  }

  async stop(): Promise<void> {
    const client = this.current;
    this.current = undefined;
    await client?.dispose().catch((error: unknown) => this.log.warn(messageOf(error)));
  }

  private inTurn(work: () => Promise<void>): Promise<void> {
    this.turn = this.turn.then(work).catch((error: unknown) => this.fail(messageOf(error)));
    return this.turn;
  }

  private async start(): Promise<void> {
    this.enter("starting");
    await this.stop();
    this.launch = await this.setup.find();
    if (!this.launch) {
      this.enter("missing");
      return;
    }
    const { command, args, env, origin } = this.launch;
    this.log.info(`Starting ${command}, from ${origin}`);
    const program = { command, args, options: { cwd: this.setup.folder, env } };
    const client = new QuietClient("modlens", "ModLens", program, this.clientOptions());
    this.current = client;
    client.onDidChangeState(({ newState }) => {
      if (client !== this.current || this.state === "stopped") return;
      this.simulatorLoading = false;
      // The client says "running" before it has sent the open documents.
      if (newState === State.Running) void this.awaitStart(client);
      else this.enter("starting");
    });
    client.onNotification("modlens/status", (status: { simulator: string }) => {
      this.simulatorLoading = status.simulator === "starting";
      this.changed.fire();
    });
    await client.start();
  }

  private async awaitStart(client: LanguageClient): Promise<void> {
    await client.start().catch((error: unknown) => this.fail(messageOf(error)));
    if (client === this.current && client.isRunning()) this.enter("running");
  }

  private clientOptions(): LanguageClientOptions {
    const crashes = new CrashHistory();
    return {
      documentSelector: SCHEMES.map((scheme) => ({ scheme, language: "nmodl" })),
      initializationOptions: { status: true },
      outputChannel: this.log,
      revealOutputChannelOn: RevealOutputChannelOn.Never,
      initializationFailedHandler: () => false,
      middleware: { didChange: ({ document }) => this.sendAtOnce(document) },
      errorHandler: {
        error: () => ({ action: ErrorAction.Continue, handled: true }),
        closed: () => {
          if (this.state === "running" && crashes.shouldRestartAfter(Date.now())) {
            return { action: CloseAction.Restart, handled: true };
          }
          this.fail(this.state === "running" ? "it keeps crashing" : "it ended while starting");
          return { action: CloseAction.DoNotRestart, handled: true };
        },
      },
    };
  }

  /** The client would hold a change back for 250 ms. The server coalesces bursts by itself. */
  private async sendAtOnce(document: vscode.TextDocument): Promise<void> {
    const change = this.current?.code2ProtocolConverter.asChangeTextDocumentParams(document);
    if (change)
      await this.current?.sendNotification(DidChangeTextDocumentNotification.type, change);
  }

  private fail(reason: string): void {
    this.log.error(`The server stopped: ${reason}`);
    if (this.state === "stopped") return;
    this.enter("stopped");
    const message = `The ModLens server stopped: ${reason}.`;
    offer(vscode.window.showErrorMessage, message, "Show Log", "Restart Server", "Open Setting");
  }

  private enter(state: ServerState): void {
    this.state = state;
    void vscode.commands.executeCommand("setContext", "modlens.running", state === "running");
    this.changed.fire();
  }
}
