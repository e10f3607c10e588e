import { randomUUID } from "node:crypto";
import * as vscode from "vscode";
import { type LanguageClient, ResponseError, WorkDoneProgress } from "vscode-languageclient/node";
import { messageOf } from "../shared/errors";
import type { Failure, Picture } from "../shared/messages";
import type { Parameter, Preview } from "../shared/preview";
import { pack, unpack } from "./packing";

export interface PreviewRequest {
  textDocument: { uri: string };
  files: string[];
  options: object;
  saved?: boolean;
}

export function fetchParameters(client: LanguageClient, uri: vscode.Uri): Promise<Parameter[]> {
  return client.sendRequest("modlens/parameters", { textDocument: { uri: uri.toString() } });
}

export async function fetchPreview(
  client: LanguageClient,
  request: PreviewRequest,
  signal: AbortSignal,
  onProgress: (percentage: number | undefined) => void,
): Promise<Preview> {
  signal.throwIfAborted();
  const workDoneToken = randomUUID();
  const source = new vscode.CancellationTokenSource();
  signal.addEventListener("abort", () => source.cancel());
  const progress = client.onProgress(WorkDoneProgress.type, workDoneToken, (report) => {
    if (report.kind === "report") onProgress(report.percentage);
  });
  try {
    const params = { ...request, packed: true, workDoneToken };
    return unpack(await client.sendRequest("modlens/preview", params, source.token));
  } finally {
    progress.dispose();
    source.dispose();
  }
}

export async function fetchExport(
  client: LanguageClient,
  request: PreviewRequest,
  format: string,
  token: vscode.CancellationToken,
): Promise<Uint8Array> {
  const params = { ...request, format };
  const { text } = await client.sendRequest<{ text: string }>("modlens/export", params, token);
  return new TextEncoder().encode(text);
}

export async function fetchPicture(
  client: LanguageClient,
  picture: Picture,
  format: string,
  token: vscode.CancellationToken,
): Promise<Uint8Array> {
  const params = pack({ ...picture, format });
  const { data } = await client.sendRequest<{ data: string }>("modlens/picture", params, token);
  return Buffer.from(data, "base64");
}

export function failureOf(error: unknown): Failure {
  const data: unknown = error instanceof ResponseError ? error.data : undefined;
  const { uri, line, skip } = (data ?? {}) as { uri?: string; line?: number | null; skip?: string };
  const message = messageOf(error);
  return line ? { message, place: { file: uri ?? null, line }, skip } : { message, remedy: "run" };
}
