import * as vscode from "vscode";
import { isMechanism, SCHEMES } from "../language/recognition";
import type { Server } from "../server/server";
import { Panel } from "./panel";

const VIEW_TYPE = "modlens.preview";

export function registerPreview(
  context: vscode.ExtensionContext,
  server: Server,
): vscode.Disposable {
  let panel: Panel | undefined;

  const adopt = (view: vscode.WebviewPanel, uri: vscode.Uri) => {
    panel?.view.dispose();
    panel = new Panel(view, uri, context, server);
    view.onDidDispose(() => (panel = undefined));
  };

  /** The title button passes a Uri, the code lens its text, and the palette nothing. */
  const preview = async (target?: vscode.Uri | string) => {
    const named = typeof target === "string" ? vscode.Uri.parse(target) : target;
    const uri = (named && runnable(named)) ?? mechanismInView();
    if (panel) {
      panel.view.reveal(undefined, true);
      if (uri) await panel.follow(uri);
    } else if (uri) {
      const beside = { viewColumn: vscode.ViewColumn.Beside, preserveFocus: true };
      const options = { retainContextWhenHidden: true };
      adopt(vscode.window.createWebviewPanel(VIEW_TYPE, "Preview", beside, options), uri);
    } else {
      void vscode.window.showInformationMessage("Open a .mod file to preview it.");
    }
  };

  const plotVariable = async () => {
    const editor = vscode.window.activeTextEditor;
    const word = editor?.document.getWordRangeAtPosition(editor.selection.start, /\b[A-Za-z_]\w*/);
    if (!editor || !word) {
      void vscode.window.showInformationMessage("Put the cursor on a variable to plot it.");
      return;
    }
    await preview();
    panel?.plot(editor.document.getText(word));
  };

  return vscode.Disposable.from(
    vscode.commands.registerCommand("modlens.preview", preview),
    vscode.commands.registerCommand("modlens.plotVariable", plotVariable),
    vscode.window.registerWebviewPanelSerializer(VIEW_TYPE, {
      deserializeWebviewPanel(view, state: { uri?: string } | undefined) {
        const uri = mechanismInView() ?? (state?.uri && runnable(vscode.Uri.parse(state.uri)));
        if (uri) adopt(view, uri);
        else view.dispose();
        return Promise.resolve();
      },
    }),
  );
}

/** For a past version of a file, the file itself. */
function runnable(uri: vscode.Uri): vscode.Uri | undefined {
  if (uri.scheme === "git") return vscode.Uri.file(uri.fsPath);
  return SCHEMES.includes(uri.scheme) ? uri : undefined;
}

function mechanismInView(): vscode.Uri | undefined {
  const { activeTextEditor, visibleTextEditors } = vscode.window;
  const shown = [activeTextEditor ?? [], visibleTextEditors]
    .flat()
    .map((editor) => editor.document);
  // From the walkthrough, the mechanism may be in a tab behind it.
  return [...shown, ...vscode.workspace.textDocuments].find(isMechanism)?.uri;
}
