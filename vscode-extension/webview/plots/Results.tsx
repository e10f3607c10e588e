import { useMemo, useState } from "preact/hooks";
import { type Accuracy, type Problem, qualifiedName } from "../../src/shared/preview";
import type { PageProps } from "../App";
import { Icon } from "../controls/widgets";
import { LineLink, StopSkipping, Words } from "../Messages";
import type { Range } from "../model/axes";
import type { Chart, View } from "../model/charts";
import { paint, sweepColour } from "../model/colours";
import { formatLabel, formatNumber, formatQuantity, measureGroups } from "../model/format";
import type { Theme } from "../theme";
import { CellPicture } from "./CellPicture";
import { Stack } from "./Stack";

const WORST_SHOWN = 4;

interface Props extends PageProps {
  view: View;
  stack: Chart[];
  curves: Chart[];
  theme: Theme;
  zoom: Range | undefined;
  onZoom: (range: Range | undefined) => void;
  onSweep: (sweep: number | undefined) => void;
}

export function Results(props: Props) {
  const { state, change, view, stack, curves, theme, zoom, onZoom, onSweep } = props;
  const { preview } = view;
  const sweeps = preview.sweeps.map(({ label }) => formatLabel(label));
  const notices = [state.notice, state.settings.compareWithSaved && state.savedProblem];
  return (
    <>
      <p class="conditions">{formatLabel(preview.conditions)}</p>
      {preview.problems.map((problem) => (
        <ProblemBanner {...{ problem, state, change }} />
      ))}
      {notices.map((text) => text && <Note text={text} kind="banner information" />)}
      {preview.accuracy && <AccuracyReport {...preview.accuracy} />}
      <div class="key">
        <Key {...{ view, sweeps, onSweep }} dark={theme.dark} />
        {measureGroups(preview.measures).map((group) => (
          <span class="measure">
            {group.map(({ label, value }) => (
              <span>
                <span class="unit">{label}</span> <b>{value}</b>
              </span>
            ))}
          </span>
        ))}
      </div>
      <Notes
        notes={preview.notes.filter(
          (note) => !preview.problems.some(({ message }) => message === note),
        )}
      />
      <Stack charts={stack} window={preview.window} {...{ theme, sweeps, zoom, onZoom }} />
      {stack.length === 0 && <Note text="No plot is shown. Choose one under Variables." />}
      <div class="tiles">
        {curves.map((chart) => (
          <Tile key={`${preview.protocol} ${chart.title}`} {...{ chart, theme }} />
        ))}
        {preview.cell && <CellPicture cell={preview.cell} dark={theme.dark} />}
      </div>
    </>
  );
}

function ProblemBanner({ problem, state, change }: PageProps & { problem: Problem }) {
  const { message, path, line, kind, finding } = problem;
  return (
    <div class="banner" role="alert">
      <Icon name="warning" />
      <div>
        <p>
          <Words text={formatLabel(message.replace(/ \(line \d+\)$/, ""))} />{" "}
          {line !== null && <LineLink place={{ file: path, line }} />}
        </p>
        {finding && (
          <p>
            Likely cause: <Words text={finding.message} /> <span class="unit">{finding.code}</span>{" "}
            <LineLink place={{ file: finding.path, line: finding.line }} />
          </p>
        )}
      </div>
      {kind === "skipped" && <StopSkipping {...{ state, change }} />}
    </div>
  );
}

function Tile({ chart, theme }: { chart: Chart; theme: Theme }) {
  const [zoom, onZoom] = useState<Range | undefined>(undefined);
  const charts = useMemo(() => [chart], [chart]);
  return <Stack sweeps={[]} {...{ charts, theme, zoom, onZoom }} />;
}

function Note({ text, kind = "note" }: { text: string; kind?: string }) {
  return (
    <div class={kind}>
      <Icon name="info" />
      <p>
        <Words text={text} />
      </p>
    </div>
  );
}

/** One line, however many there are, so that the plots keep their room. */
function Notes({ notes }: { notes: string[] }) {
  const [first, ...others] = notes.map(formatLabel);
  if (first === undefined) return null;
  return (
    <details class="notes">
      <summary class="note">
        <Icon name="info" />
        <p>
          <Words text={first} />
        </p>
        {others.length > 0 && <span class="link">{others.length} more</span>}
      </summary>
      {others.map((text) => (
        <Note text={text} />
      ))}
    </details>
  );
}

interface KeyProps extends Pick<Props, "view" | "onSweep"> {
  sweeps: string[];
  dark: boolean;
}

/** The colours of the sweeps, each a button that shows its sweep alone, and the overlays' dashes. */
function Key({ view, sweeps, dark, onSweep }: KeyProps) {
  const axis = view.preview.sweep_axis;
  return (
    <>
      {sweeps.length > 1 && (
        <div class="sweeps" role="group" aria-label={axis.name}>
          <span class="unit">{axis.name}</span>
          <span>{sweeps[0]}</span>
          <span class="scale">
            {sweeps.map((label, sweep) => (
              <button
                title={`Show only ${label}`}
                aria-pressed={view.sweep === sweep}
                style={{ background: paint(sweepColour(sweep, sweeps.length), dark) }}
                onClick={() => onSweep(view.sweep === sweep ? undefined : sweep)}
              />
            ))}
          </span>
          <span>{sweeps.at(-1)}</span>
        </div>
      )}
      {view.sweep !== undefined && (
        <button class="link" onClick={() => onSweep(undefined)}>
          Only {sweeps[view.sweep]}: show all
        </button>
      )}
      {view.preview.events.length > 0 && <span class="event">event</span>}
      {view.overlays.map(({ kind }) => (
        <span class={`overlay ${kind}`}>{kind}</span>
      ))}
    </>
  );
}

function AccuracyReport({ message, errors }: Accuracy) {
  return (
    <section class="banner information accuracy" role="status">
      <Icon name="target" />
      <div>
        <p>
          <Words text={message} />
        </p>
        <table>
          {errors
            .filter(({ absolute }) => absolute !== 0)
            .slice(0, WORST_SHOWN)
            .map((error) => (
              <tr>
                <th scope="row" title={qualifiedName(error)}>
                  {error.name}
                </th>
                <td>{formatQuantity(error.absolute, error.unit, 2)}</td>
                <td>{formatNumber(error.relative && 100 * error.relative, 2)}% of its range</td>
              </tr>
            ))}
        </table>
      </div>
    </section>
  );
}
