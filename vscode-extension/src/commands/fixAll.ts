import * as vscode from "vscode";

const SAFE = "source.fixAll.modlens";
const RELABEL = "source.relabel.modlens";
const ALSO_RELABEL = "Correct Them Too";

export async function fixAll(): Promise<void> {
  const document = vscode.window.activeTextEditor?.document;
  if (!document) return;
  const message = (await apply(document, SAFE)) ?? "ModLens has no safe fix for this file.";
  if (await actionOf(document, RELABEL)) void offerToRelabel(document, message);
  else void vscode.window.showInformationMessage(message);
}

export async function relabel(document = vscode.window.activeTextEditor?.document): Promise<void> {
  if (!document) return;
  const message = (await apply(document, RELABEL)) ?? (await apply(document, SAFE));
  void vscode.window.showInformationMessage(message ?? "ModLens has no units to correct here.");
}

async function offerToRelabel(document: vscode.TextDocument, message: string): Promise<void> {
  const more = "Some units that you wrote can be corrected, with the same results.";
  const choice = await vscode.window.showInformationMessage(`${message} ${more}`, ALSO_RELABEL);
  if (choice) await relabel(document);
}

/** Gives a message that says what was changed, or nothing if nothing was. */
async function apply(document: vscode.TextDocument, kind: string): Promise<string | undefined> {
  const action = await actionOf(document, kind);
  if (!action?.edit || !(await vscode.workspace.applyEdit(action.edit))) return undefined;
  // The title ends with a summary in parentheses.
  const summary = /\((.*)\)$/.exec(action.title)?.[1] ?? "made its fixes";
  return `ModLens ${summary}. No result changed.`;
}

async function actionOf(
  document: vscode.TextDocument,
  kind: string,
): Promise<vscode.CodeAction | undefined> {
  const [action] = await vscode.commands.executeCommand<vscode.CodeAction[]>(
    "vscode.executeCodeActionProvider",
    document.uri,
    new vscode.Range(0, 0, 0, 0),
    kind,
    1,
  );
  return action;
}
