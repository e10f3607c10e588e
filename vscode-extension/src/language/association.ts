import * as vscode from "vscode";
import { isForeign, isNmodl } from "./recognition";

interface Manifest {
  contributes?: { languages?: { id: string; extensions?: string[] }[] };
}

/**
 * Hands back .mod files of other languages, claims the .inc files that mechanisms INCLUDE, and
 * calls `onMechanism` for each NMODL document that opens.
 */
export function watchDocuments(onMechanism: () => void): vscode.Disposable {
  // A file is judged once, so that a language the user then picks for it stays.
  const judged = new WeakSet<vscode.TextDocument>();
  const opened = (document: vscode.TextDocument) => {
    const language = judged.has(document) ? undefined : betterLanguage(document);
    judged.add(document);
    if (language) void vscode.languages.setTextDocumentLanguage(document, language);
    else if (document.languageId === "nmodl") onMechanism();
  };
  vscode.workspace.textDocuments.forEach(opened);
  return vscode.workspace.onDidOpenTextDocument(opened);
}

function betterLanguage(document: vscode.TextDocument): string | undefined {
  if (document.languageId !== "nmodl") {
    return document.fileName.endsWith(".inc") && isNmodl(document.getText()) ? "nmodl" : undefined;
  }
  const text = document.getText();
  if (!isForeign(text)) return undefined;
  if (text.trimStart().startsWith("<")) return "xml";
  const claimants = vscode.extensions.all
    .flatMap((extension) => (extension.packageJSON as Manifest).contributes?.languages ?? [])
    .filter(({ id, extensions }) => extensions?.includes(".mod") && id !== "nmodl" && id !== "xml");
  return claimants[0]?.id ?? "plaintext";
}
