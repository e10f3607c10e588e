/** What the panel's buttons do outside the panel. */
import * as path from "node:path";
import * as vscode from "vscode";
import type { LanguageClient } from "vscode-languageclient/node";
import type { ExportFormat, FromPage, Place } from "../shared/messages";
import { sliderValue, withCell } from "../shared/settings";
import { fetchExport, fetchParameters, fetchPicture } from "./requests";
import type { Session } from "./session";

const FILE_TYPES: Record<ExportFormat, string> = {
  png: "PNG image",
  svg: "SVG image",
  csv: "CSV table",
  py: "NEURON script",
};

/** Writes sliders' values into the text, as one edit to undo. */
export async function writeSliders(client: LanguageClient, session: Session, names: string[]) {
  const edit = new vscode.WorkspaceEdit();
  // Asked again, because the ranges must be those of the text as it is now.
  for (const parameter of await fetchParameters(client, session.uri)) {
    const value = sliderValue(session.settings, parameter);
    if (value === undefined || !names.includes(parameter.name)) continue;
    const range = client.protocol2CodeConverter.asRange(parameter.range);
    const text = parameter.value === null ? ` = ${value}` : String(value);
    edit.replace(vscode.Uri.parse(parameter.uri), range, text);
  }
  if (!(await vscode.workspace.applyEdit(edit))) throw new Error("The file cannot be edited.");
}

export async function reveal(session: Session, { file, line }: Place): Promise<void> {
  let uri = session.uri;
  if (file && path.isAbsolute(file)) uri = vscode.Uri.file(file);
  else if (file && /^(file|untitled):/.test(file)) uri = vscode.Uri.parse(file);
  const shown = vscode.window.visibleTextEditors.find(
    (editor) => editor.document.uri.toString() === uri.toString(),
  );
  await vscode.window.showTextDocument(uri, {
    viewColumn: shown?.viewColumn ?? vscode.ViewColumn.One,
    selection: new vscode.Range(line - 1, 0, line - 1, 0),
  });
}

export async function chooseMorphology(session: Session): Promise<void> {
  const [file] =
    (await vscode.window.showOpenDialog({
      title: "Choose a Morphology",
      defaultUri: folderOf(session),
      filters: { "SWC morphology": ["swc"] },
    })) ?? [];
  if (!file) return;
  session.change(withCell(session.settings, "morphology", file.fsPath));
  await session.announce();
}

export async function exportPreview(
  client: LanguageClient | undefined,
  session: Session,
  { format, protocol, picture }: Extract<FromPage, { type: "export" }>,
): Promise<void> {
  const folder = folderOf(session);
  const name = `${path.posix.parse(session.uri.path).name}_${protocol}.${format}`;
  const target = await vscode.window.showSaveDialog({
    title: `Export ${FILE_TYPES[format]}`,
    defaultUri: folder && vscode.Uri.joinPath(folder, name),
    filters: { [FILE_TYPES[format]]: [format] },
  });
  if (!target) return;
  const content = await exporting((token) =>
    picture
      ? fetchPicture(running(client), picture, format, token)
      : fetchExport(
          running(client),
          session.request(undefined, { "csv-conditions": true }),
          format,
          token,
        ),
  );
  if (!content) return;
  await vscode.workspace.fs.writeFile(target, content);
  vscode.window.setStatusBarMessage(`Exported ${path.posix.basename(target.path)}`, 5000);
}

export function running(client: LanguageClient | undefined): LanguageClient {
  if (!client) throw new Error("The server is not running.");
  return client;
}

/** Undefined if the user cancels it. */
function exporting(fetch: (token: vscode.CancellationToken) => Promise<Uint8Array>) {
  const location = vscode.ProgressLocation.Notification;
  const options = { title: "Exporting", location, cancellable: true };
  return vscode.window.withProgress(options, async (_progress, token) => {
    try {
      return await fetch(token);
    } catch (error) {
      if (token.isCancellationRequested) return undefined;
      throw error;
    }
  });
}

function folderOf({ uri }: Session): vscode.Uri | undefined {
  return uri.scheme === "file"
    ? vscode.Uri.joinPath(uri, "..")
    : vscode.workspace.workspaceFolders?.[0]?.uri;
}
