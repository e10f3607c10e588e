import "@vscode/codicons/dist/codicon.css";
import "uplot/dist/uPlot.min.css";
import "./styles/page.css";
import "./styles/plots.css";
import "./styles/controls.css";
import { render } from "preact";
import type { ToPage } from "../src/shared/messages";
import type { FileSettings } from "../src/shared/settings";
import { App } from "./App";
import { host } from "./host";
import { initialState, received, type State } from "./model/state";

let state = initialState();

function show(next: State): void {
  state = next;
  render(<App state={state} change={change} />, document.body);
}

function change(settings: FileSettings): void {
  host.postMessage({ type: "settings", uri: state.uri, settings });
  show({ ...state, settings });
}

window.addEventListener("message", ({ data }: MessageEvent<ToPage>) => {
  const before = state.settings;
  show(received(state, data));
  if (data.type === "file") host.setState({ uri: data.uri });
  else if (state.settings !== before) change(state.settings);
});

show(state);
host.postMessage({ type: "ready" });
