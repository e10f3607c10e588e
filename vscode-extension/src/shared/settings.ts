import { type OptionValue, type Parameter, qualifiedName, type Stimulus } from "./preview";

export const SETTINGS_FORMAT = 1;

type Options = Record<string, OptionValue>;

/** What the panel remembers about a file. Later releases must open every earlier format whole. */
export interface FileSettings {
  format: typeof SETTINGS_FORMAT;
  protocol: string;
  /** Options that hold under every protocol. */
  common: Options;
  byProtocol: Record<string, Options>;
  /** A slider's value counts only while the text still says `written`. */
  sliders: Record<string, { value: number; written: number | null }>;
  /** NAME=VALUE pairs, for what is not a PARAMETER. */
  assignments: string;
  record: string[];
  /** Whether to draw a plot, by its title, where the user has said. */
  shown: Record<string, boolean>;
  siblings: string[];
  cell: "soma" | "dendrite" | "morphology";
  dendrite: string[];
  morphology: string;
  compareWithSaved: boolean;
}

const COMMON_OPTIONS = ["celsius", "dt", "skip-c"];
const PLACE_OPTIONS = ["stimulate-at", "record-at"];

export function defaultSettings(): FileSettings {
  return {
    format: SETTINGS_FORMAT,
    protocol: "auto",
    common: {},
    byProtocol: {},
    sliders: {},
    assignments: "",
    record: [],
    shown: {},
    siblings: [],
    cell: "soma",
    dendrite: ["500", "2", "23"],
    morphology: "",
    compareWithSaved: false,
  };
}

export function isFromLaterRelease(stored: unknown): boolean {
  return isRecord(stored) && typeof stored.format === "number" && stored.format > SETTINGS_FORMAT;
}

/** Reads stored settings. A field of the wrong kind takes its default, and the rest are kept. */
export function openSettings(stored: unknown): FileSettings {
  const defaults = defaultSettings();
  if (!isRecord(stored) || stored.format !== SETTINGS_FORMAT) return defaults;
  const kept = Object.entries(defaults).flatMap(([name, value]): [string, unknown][] =>
    kindOf(stored[name]) === kindOf(value) ? [[name, stored[name]]] : [],
  );
  return { ...defaults, ...Object.fromEntries(kept) };
}

function kindOf(value: unknown): string {
  return Object.prototype.toString.call(value);
}

function isRecord(value: unknown): value is Record<string, unknown> {
  return kindOf(value) === kindOf({});
}

export function without<T>(record: Record<string, T>, ...names: string[]): Record<string, T> {
  return Object.fromEntries(Object.entries(record).filter(([name]) => !names.includes(name)));
}

export function chosenOption(
  settings: FileSettings,
  protocol: string,
  name: string,
): OptionValue | undefined {
  return settings.common[name] ?? settings.byProtocol[protocol]?.[name];
}

/** `undefined` gives the option back its default. */
export function withOption(
  settings: FileSettings,
  protocol: string,
  name: string,
  value: OptionValue | undefined,
): FileSettings {
  const changed = (options: Options = {}) =>
    value === undefined ? without(options, name) : { ...options, [name]: value };
  if (COMMON_OPTIONS.includes(name)) return { ...settings, common: changed(settings.common) };
  const byProtocol = { ...settings.byProtocol, [protocol]: changed(settings.byProtocol[protocol]) };
  return { ...settings, protocol, byProtocol };
}

/** Places name the sections of one cell, so they go when the cell changes. */
export function withCell(
  settings: FileSettings,
  cell: FileSettings["cell"],
  morphology = settings.morphology,
): FileSettings {
  const byProtocol = Object.fromEntries(
    Object.entries(settings.byProtocol).map(([name, o]) => [name, without(o, ...PLACE_OPTIONS)]),
  );
  return { ...settings, cell, morphology, byProtocol };
}

export function sliderValue(settings: FileSettings, parameter: Parameter): number | undefined {
  const slider = settings.sliders[parameter.name];
  return slider?.written === parameter.value ? slider.value : undefined;
}

/** The `options` of a request. Sliders count for the given parameters alone. */
export function requestOptions(settings: FileSettings, parameters: Parameter[]): Options {
  const sliders = parameters.flatMap((parameter) => {
    const value = sliderValue(settings, parameter);
    return value === undefined ? [] : [`${qualifiedName(parameter)}=${value}`];
  });
  return {
    ...settings.byProtocol[settings.protocol],
    ...settings.common,
    protocol: settings.protocol,
    set: [settings.assignments, ...sliders].filter(Boolean),
    record: settings.record,
    ...(settings.cell === "dendrite" && { dendrite: settings.dendrite }),
    ...(settings.cell === "morphology" && { morphology: settings.morphology }),
  };
}

/** The options, with a stimulus for what they leave to its protocol to fit. */
export function withStimulus(options: Options, stimulus: Stimulus | undefined): Options {
  const isItsProtocol = options.protocol === stimulus?.protocol || options.protocol === "auto";
  if (!stimulus || !isItsProtocol || options["standard-steps"] === true) return options;
  return { ...(stimulus.options as Options), ...options, protocol: stimulus.protocol };
}
