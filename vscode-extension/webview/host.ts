import type { FromPage } from "../src/shared/messages";

declare function acquireVsCodeApi(): {
  postMessage(message: FromPage): void;
  setState(state: { uri: string }): void;
};

export const host = acquireVsCodeApi();
