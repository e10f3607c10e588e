import * as vscode from "vscode";
import type { Server, ServerState } from "./server";

const APPEARANCE: Record<ServerState, [icon: string, words: string]> = {
  idle: ["circle-large-outline", "not started"],
  starting: ["loading~spin", "starting"],
  installing: ["loading~spin", "installing"],
  missing: ["cloud-download", "not installed"],
  running: ["check", "ready"],
  stopped: ["error", "stopped"],
};

const MENU = [
  { label: "$(graph-line) Preview Simulation", command: "modlens.preview" },
  { label: "$(debug-restart) Restart Server", command: "modlens.restart" },
  { label: "$(output) Show Log", command: "modlens.showLog" },
  { label: "$(cloud-download) Install in a Private Environment", command: "modlens.install" },
];

export function showStatus(server: Server): vscode.Disposable {
  const item = vscode.window.createStatusBarItem("status", vscode.StatusBarAlignment.Right, 100);
  item.name = "ModLens";
  const update = () => {
    const { state, launch } = server;
    const [icon, words] =
      state === "running" && server.simulatorLoading
        ? ["loading~spin", "checking; the simulator is loading"]
        : APPEARANCE[state];
    const lacking = state === "missing" || state === "stopped";
    item.text = `$(${icon}) ModLens${lacking ? `: ${words}` : ""}`;
    item.tooltip = `ModLens: ${words}${launch ? `\n${launch.command}, from ${launch.origin}` : ""}`;
    item.accessibilityInformation = { label: `ModLens: ${words}` };
    item.backgroundColor = lacking
      ? new vscode.ThemeColor("statusBarItem.warningBackground")
      : undefined;
    item.command = state === "missing" ? "modlens.install" : "modlens.showMenu";
    const inView = vscode.window.visibleTextEditors.some((e) => e.document.languageId === "nmodl");
    if (inView) item.show();
    else item.hide();
  };
  update();
  return vscode.Disposable.from(
    item,
    server.onDidChange(update),
    vscode.window.onDidChangeVisibleTextEditors(update),
    vscode.workspace.onDidOpenTextDocument(update),
    vscode.commands.registerCommand("modlens.showMenu", async () => {
      const choice = await vscode.window.showQuickPick(MENU, { title: "ModLens" });
      if (choice) await vscode.commands.executeCommand(choice.command);
    }),
  );
}
