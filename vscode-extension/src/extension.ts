import * as vscode from "vscode";
import { fixAll, relabel } from "./commands/fixAll";
import { newMechanism } from "./commands/newMechanism";
import { watchDocuments } from "./language/association";
import { registerPreview } from "./preview/commands";
import { Server } from "./server/server";
import { Setup } from "./server/setup";
import { showStatus } from "./server/status";

let stopServer: (() => Promise<void>) | undefined;

export function activate(context: vscode.ExtensionContext): void {
  const log = vscode.window.createOutputChannel("ModLens", { log: true });
  const setup = new Setup(context, log);
  const server = new Server(setup, log);
  stopServer = () => server.stop();
  const chooseAgain = () => {
    if (server.state !== "idle") void server.restart();
  };
  const { registerCommand } = vscode.commands;
  context.subscriptions.push(
    log,
    setup,
    setup.onDidChangeSelection(chooseAgain),
    showStatus(server),
    registerPreview(context, server),
    watchDocuments(() => server.ensureStarted()),
    registerCommand("modlens.fixAll", fixAll),
    registerCommand("modlens.relabel", () => relabel()),
    registerCommand("modlens.newMechanism", () => newMechanism(context.extensionUri)),
    registerCommand("modlens.install", () => server.install()),
    registerCommand("modlens.restart", () => server.restart()),
    registerCommand("modlens.showLog", () => log.show()),
    vscode.workspace.onDidGrantWorkspaceTrust(chooseAgain),
    vscode.workspace.onDidChangeConfiguration((change) => {
      if (change.affectsConfiguration("modlens.python")) chooseAgain();
    }),
  );
}

export function deactivate(): Promise<void> | undefined {
  return stopServer?.();
}
