import { randomUUID } from "node:crypto";
import * as path from "node:path";
import * as vscode from "vscode";
import { isMechanism } from "../language/recognition";
import type { Server } from "../server/server";
import { messageOf } from "../shared/errors";
import type { FromPage, ToPage } from "../shared/messages";
import { chooseMorphology, exportPreview, reveal, running, writeSliders } from "./actions";
import { Session } from "./session";

// A checkout changes many files at once.
const SETTLE_MS = 100;

/** The one preview panel. It follows the active mechanism. */
export class Panel {
  private session: Session;
  private pageReady = false;
  private missedChange = false;
  private toPlot: string | undefined;

  constructor(
    readonly view: vscode.WebviewPanel,
    uri: vscode.Uri,
    private readonly context: vscode.ExtensionContext,
    private readonly server: Server,
  ) {
    const files = vscode.Uri.joinPath(context.extensionUri, "dist");
    view.iconPath = vscode.Uri.joinPath(context.extensionUri, "media", "file.svg");
    view.webview.options = { enableScripts: true, localResourceRoots: [files] };
    view.webview.html = pageOf(view.webview, files);
    this.session = this.sessionFor(uri);
    const listeners = this.listen();
    view.onDidDispose(() => {
      this.pageReady = false;
      listeners.dispose();
      this.session.dispose();
    });
    server.ensureStarted();
  }

  async follow(uri: vscode.Uri): Promise<void> {
    if (uri.toString() === this.session.uri.toString()) return;
    this.session.dispose();
    this.session = this.sessionFor(uri);
    if (this.pageReady) await this.session.announce();
  }

  plot(name: string): void {
    this.toPlot = this.pageReady ? undefined : name;
    if (this.pageReady) this.post({ type: "plot", name });
  }

  private sessionFor(uri: vscode.Uri): Session {
    this.view.title = `Preview ${path.posix.basename(uri.path)}`;
    return new Session(uri, this.server, this.context.globalState, (message) => this.post(message));
  }

  private listen(): vscode.Disposable {
    const { window, workspace } = vscode;
    let { state } = this.server;
    const onDisk = workspace.createFileSystemWatcher("**/*.{mod,inc,swc}");
    let settling: NodeJS.Timeout | undefined;
    const diskChanged = () => {
      clearTimeout(settling);
      settling = setTimeout(() => void this.session.readDisk().then(() => this.rerun()), SETTLE_MS);
    };
    return vscode.Disposable.from(
      onDisk,
      onDisk.onDidCreate(diskChanged),
      onDisk.onDidDelete(diskChanged),
      onDisk.onDidChange(diskChanged),
      this.view.webview.onDidReceiveMessage((message: FromPage) =>
        this.receive(message).catch((error: unknown) => {
          void window.showErrorMessage(`ModLens: ${messageOf(error)}`);
        }),
      ),
      this.view.onDidChangeViewState(() => {
        if (this.missedChange) this.rerun();
      }),
      window.onDidChangeActiveTextEditor((editor) => {
        if (editor && isMechanism(editor.document)) void this.follow(editor.document.uri);
      }),
      workspace.onDidChangeTextDocument(({ document, contentChanges }) => {
        // Any NMODL file may be a sibling or an INCLUDE. The client must send the change first.
        if (document.languageId === "nmodl" && contentChanges.length > 0) {
          setImmediate(() => this.rerun());
        }
      }),
      workspace.onDidSaveTextDocument((document) => {
        if (document.languageId === "nmodl") diskChanged();
      }),
      this.server.onDidChange(() => {
        if (this.server.state !== state) this.rerun();
        state = this.server.state;
      }),
    );
  }

  private rerun(): void {
    if (!this.pageReady) return;
    this.missedChange = !this.view.visible;
    if (this.view.visible) this.session.run();
  }

  private post(message: ToPage): void {
    void this.view.webview.postMessage(message);
  }

  private async receive(message: FromPage): Promise<void> {
    const { session, server } = this;
    switch (message.type) {
      case "ready":
        this.pageReady = true;
        await session.announce();
        if (this.toPlot) this.plot(this.toPlot);
        return;
      case "settings":
        if (message.uri === session.uri.toString()) session.change(message.settings);
        return;
      case "zoom":
        session.zoomed = message.zoomed;
        return;
      case "pin":
        return session.keep(message.stimulus);
      case "cancel":
        return session.cancel();
      case "checkAccuracy":
        return session.run({ "check-accuracy": true });
      case "remedy":
        return message.remedy === "run" ? session.run() : server[message.remedy]();
      case "chooseMorphology":
        return chooseMorphology(session);
      case "write":
        return writeSliders(running(server.client), session, message.names);
      case "reveal":
        return reveal(session, message.place);
      case "export":
        return exportPreview(server.client, session, message);
    }
  }
}

/** Holds no text from any file. Nothing may load but the extension's own script, style and font. */
function pageOf(webview: vscode.Webview, files: vscode.Uri): string {
  const address = (name: string) =>
    webview.asWebviewUri(vscode.Uri.joinPath(files, name)).toString();
  const nonce = randomUUID();
  const policy = [
    "default-src 'none'",
    `script-src 'nonce-${nonce}'`,
    `style-src ${webview.cspSource}`,
    `font-src ${webview.cspSource}`,
    "base-uri 'none'",
    "form-action 'none'",
  ].join("; ");
  return `<!doctype html>
<html lang="en">
  <head>
    <meta charset="utf-8">
    <meta http-equiv="Content-Security-Policy" content="${policy}">
    <link rel="stylesheet" href="${address("page.css")}">
    <title>ModLens preview</title>
  </head>
  <body><script nonce="${nonce}" src="${address("page.js")}"></script></body>
</html>`;
}
