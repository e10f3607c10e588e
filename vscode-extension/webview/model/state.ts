import type { Failure, ToPage } from "../../src/shared/messages";
import { type Parameter, type Preview, qualifiedName } from "../../src/shared/preview";
import { defaultSettings, type FileSettings } from "../../src/shared/settings";
import { seriesOf } from "./charts";

export interface State {
  uri: string;
  settings: FileSettings;
  siblings: string[];
  /** Unknown until the server has answered. */
  parameters?: Parameter[];
  /** The last run that succeeded, and the version of the document that it ran. */
  preview?: Preview;
  version?: number;
  /** Whether that run is at the resolution of the screen, with its detail still to come. */
  draft?: boolean;
  saved?: Preview;
  savedProblem?: string;
  failure?: Failure;
  busy?: { message: string; percentage?: number };
  /** A variable asked for in the editor, until it is in a plot. */
  wanted?: string;
  notice?: string;
}

export function initialState(): State {
  return { uri: "", settings: defaultSettings(), siblings: [] };
}

export function received(state: State, message: ToPage): State {
  switch (message.type) {
    case "file": {
      const { uri, settings } = message;
      return { ...(uri === state.uri ? state : initialState()), uri, settings };
    }
    case "siblings":
      return { ...state, siblings: message.siblings };
    case "parameters":
      return withParameters(state, message.parameters);
    case "busy":
      return { ...state, busy: message };
    case "result": {
      const { version, draft } = message;
      const preview = withTabsInPlace(message.preview, state.preview);
      const over = { busy: undefined, failure: undefined, notice: undefined };
      return withWantedPlotted({ ...state, ...over, preview, version, draft });
    }
    case "detail":
      return { ...state, preview: withTabsInPlace(message.preview, state.preview), draft: false };
    case "saved":
      return { ...state, saved: message.preview, savedProblem: message.problem };
    case "failure":
      return { ...state, failure: message.failure, busy: undefined };
    case "plot":
      return withWantedPlotted({ ...state, wanted: message.name });
  }
}

/** The server lists its best guess first, which changes with the cell. Tabs should stay put. */
function withTabsInPlace(preview: Preview, last: Preview | undefined): Preview {
  const order = [...(last?.protocols ?? []), ...preview.protocols].map(({ name }) => name);
  const protocols = preview.protocols.toSorted(
    (a, b) => order.indexOf(a.name) - order.indexOf(b.name),
  );
  return { ...preview, protocols };
}

/** A value that changes in the text takes over from its slider. */
function withParameters(state: State, parameters: Parameter[]): State {
  const { settings } = state;
  const kept = Object.entries(settings.sliders).filter(
    ([name, { written }]) =>
      !parameters.some((each) => each.name === name && each.value !== written),
  );
  if (kept.length === Object.keys(settings.sliders).length) return { ...state, parameters };
  return { ...state, parameters, settings: { ...settings, sliders: Object.fromEntries(kept) } };
}

/** Shows the plot that holds the wanted variable, after recording it if need be. */
function withWantedPlotted(state: State): State {
  const { preview, wanted, settings } = state;
  if (!preview || wanted === undefined) return state;
  const isWanted = ({ name }: { name: string }) => name.replace(/\[\d+\]$/, "") === wanted;
  const plot = preview.plots.find((each) => seriesOf(preview, each).some(isWanted));
  if (plot) {
    const shown = { ...settings.shown, [plot.title]: true };
    return { ...state, wanted: undefined, settings: { ...settings, shown } };
  }
  const variable = preview.variables.find(isWanted);
  if (variable && !settings.record.includes(qualifiedName(variable))) {
    const record = [...settings.record, qualifiedName(variable)];
    return { ...state, settings: { ...settings, record } };
  }
  const notice = variable
    ? `This protocol does not plot ${wanted}. Try another tab.`
    : `${wanted} cannot be plotted: only a STATE, ASSIGNED, PARAMETER or ion variable can.`;
  return { ...state, wanted: undefined, notice };
}
