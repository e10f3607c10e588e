/** What the extension and the panel's page say to each other. */
import type { Parameter, Preview, Stimulus } from "./preview";
import type { FileSettings } from "./settings";

/** `file` is a URI or a path, and the previewed file if null. `line` counts from 1. */
export interface Place {
  file: string | null;
  line: number;
}

export interface Failure {
  message: string;
  place?: Place;
  remedy?: "install" | "restart" | "run";
  /** The option that would leave out the code at `place`. */
  skip?: string;
}

export type ToPage =
  | { type: "file"; uri: string; settings: FileSettings }
  | { type: "siblings"; siblings: string[] }
  | { type: "parameters"; parameters: Parameter[] }
  | { type: "busy"; message: string; percentage?: number }
  | { type: "result"; preview: Preview; version: number; draft?: boolean }
  | { type: "detail"; preview: Preview }
  | { type: "saved"; preview?: Preview; problem?: string }
  | { type: "failure"; failure: Failure }
  | { type: "plot"; name: string };

export type ExportFormat = "png" | "svg" | "csv" | "py";

/** What the page shows, under the names that `modlens/picture` takes. */
export interface Picture {
  preview: Preview;
  pinned?: Preview;
  saved?: Preview;
  shown: Record<string, boolean>;
  sweep?: number;
  zoom?: [low: number, high: number];
}

export type FromPage =
  | { type: "ready" | "cancel" | "checkAccuracy" | "chooseMorphology" }
  | { type: "remedy"; remedy: NonNullable<Failure["remedy"]> }
  | { type: "settings"; uri: string; settings: FileSettings }
  | { type: "zoom"; zoomed: boolean }
  | { type: "pin"; stimulus?: Stimulus }
  | { type: "write"; names: string[] }
  | { type: "reveal"; place: Place }
  | { type: "export"; format: ExportFormat; protocol: string; picture?: Picture };
