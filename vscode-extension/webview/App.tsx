import { useEffect, useMemo, useState } from "preact/hooks";
import type { ExportFormat } from "../src/shared/messages";
import { fittedStimulus, type Preview } from "../src/shared/preview";
import type { FileSettings } from "../src/shared/settings";
import { Controls } from "./controls/Controls";
import { Tabs } from "./controls/widgets";
import { host } from "./host";
import { Banner, Progress } from "./Messages";
import type { Range } from "./model/axes";
import { curveCharts, stackedCharts, type View } from "./model/charts";
import type { State } from "./model/state";
import { Results } from "./plots/Results";
import { useTheme } from "./theme";
import { Toolbar } from "./Toolbar";

export interface PageProps {
  state: State;
  change: (settings: FileSettings) => void;
}

/** State that is kept apart for each value of `key`. */
function useStateFor<T>(key: string) {
  const [values, setValues] = useState<Partial<Record<string, T>>>({});
  const set = (value: T | undefined) => setValues((old) => ({ ...old, [key]: value }));
  return [values[key], set] as const;
}

export function App({ state, change }: PageProps) {
  const { preview, settings, failure } = state;
  const theme = useTheme();
  const protocol = settings.protocol === "auto" ? (preview?.protocol ?? "") : settings.protocol;
  const drawn = `${state.uri} ${preview?.protocol ?? ""}`;
  const [pinned, setPinned] = useStateFor<Preview>(drawn);
  const [zoom, setZoom] = useStateFor<Range>(`${drawn} ${preview?.x.values.at(-1) ?? ""}`);
  const [sweep, setSweep] = useStateFor<number>(`${drawn} ${preview?.sweeps.length ?? ""}`);
  const comparing = settings.compareWithSaved && state.saved?.protocol === preview?.protocol;
  const saved = comparing ? state.saved : undefined;

  const zoomed = zoom !== undefined;
  useEffect(() => host.postMessage({ type: "zoom", zoomed }), [zoomed, state.uri]);

  useEffect(
    () => host.postMessage({ type: "pin", stimulus: pinned && fittedStimulus(pinned) }),
    [pinned, state.uri],
  );

  const charts = useMemo(() => {
    if (!preview) return undefined;
    const overlays: View["overlays"] = [];
    if (saved) overlays.push({ kind: "saved", preview: saved });
    if (pinned) overlays.push({ kind: "pinned", preview: pinned });
    const view = { preview, overlays, shown: settings.shown, sweep };
    return { view, stack: stackedCharts(view), curves: curveCharts(view) };
  }, [preview, pinned, saved, settings.shown, sweep]);

  const exportAs = (format: ExportFormat) => {
    if (!preview) return;
    const isPicture = format === "png" || format === "svg";
    const { shown } = settings;
    const picture = isPicture ? { preview, pinned, saved, shown, sweep, zoom } : undefined;
    host.postMessage({ type: "export", format, protocol: preview.protocol, picture });
  };

  return (
    <div class="page" data-version={state.version} aria-busy={Boolean(state.busy ?? state.draft)}>
      <header>
        <Toolbar
          {...{ state, change }}
          pinned={pinned !== undefined}
          zoomed={zoomed}
          onPin={() => setPinned(pinned ? undefined : preview)}
          onResetZoom={() => setZoom(undefined)}
          onWholeRun={() => setZoom([0, preview?.x.values.at(-1) ?? 1])}
          onExport={exportAs}
        />
        <Tabs
          label="Protocol"
          tabs={preview?.protocols ?? []}
          selected={protocol}
          onSelect={(name) => change({ ...settings, protocol: name })}
        />
      </header>
      <main>
        <div class={failure ? "results stale" : "results"}>
          {charts && (
            <Results
              {...charts}
              {...{ state, change, theme, zoom }}
              onZoom={setZoom}
              onSweep={setSweep}
            />
          )}
        </div>
        <div class="floating">
          {failure && <Banner {...{ state, change, failure }} />}
          {state.busy && <Progress {...state.busy} />}
        </div>
      </main>
      <Controls {...{ state, change, protocol }} />
    </div>
  );
}
