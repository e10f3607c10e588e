import * as path from "node:path";
import * as vscode from "vscode";
import { fillTemplate, nameProblem } from "./template";

const TEMPLATES = [
  { label: "Channel", name: "channel", detail: "A voltage-gated potassium channel with one gate" },
  {
    label: "Synapse",
    name: "synapse",
    detail: "A conductance that rises and decays after an event",
  },
  { label: "Pump", name: "pump", detail: "Calcium in a shell under the membrane, with a pump" },
];

/** Opens a template as an unsaved file, so that nothing is written until the user saves. */
export async function newMechanism(extension: vscode.Uri): Promise<void> {
  const template = await vscode.window.showQuickPick(TEMPLATES, { title: "New Mechanism" });
  if (!template) return;
  const folder = currentFolder();
  const taken = folder
    ? (await vscode.workspace.fs.readDirectory(folder)).map(([name]) => name)
    : [];
  const file = vscode.Uri.joinPath(extension, "templates", `${template.name}.mod`);
  const text = new TextDecoder().decode(await vscode.workspace.fs.readFile(file));
  const name = await vscode.window.showInputBox({
    title: "New Mechanism",
    prompt: "The mechanism's name in NEURON",
    value: `my${template.name}`,
    validateInput: (value) => nameProblem(value, text, taken),
  });
  if (!name) return;
  const target = folder && vscode.Uri.joinPath(folder, `${name}.mod`).with({ scheme: "untitled" });
  const document = await (target
    ? vscode.workspace.openTextDocument(target)
    : vscode.workspace.openTextDocument({ language: "nmodl" }));
  const editor = await vscode.window.showTextDocument(document);
  await editor.edit((edit) => edit.insert(new vscode.Position(0, 0), fillTemplate(text, name)));
  editor.selection = new vscode.Selection(0, 0, 0, 0);
  editor.revealRange(editor.selection);
}

function currentFolder(): vscode.Uri | undefined {
  const active = vscode.window.activeTextEditor?.document;
  return active?.languageId === "nmodl" && active.uri.scheme === "file"
    ? vscode.Uri.file(path.dirname(active.fileName))
    : vscode.workspace.workspaceFolders?.[0]?.uri;
}
