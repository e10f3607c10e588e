import type { Parameter } from "../../src/shared/preview";
import { sliderValue, without } from "../../src/shared/settings";
import type { PageProps } from "../App";
import { host } from "../host";
import { formatNumber, formatUnit, readNumber } from "../model/format";
import { positionOf, STEPS, trackOf, valueOf } from "../model/slider";
import { IconButton, TextInput } from "./widgets";

export function Parameters({ state, change }: PageProps) {
  const { parameters, settings } = state;
  if (!parameters) return null;
  const moved = parameters.filter((each) => sliderValue(settings, each) !== undefined);
  if (parameters.length === 0) return <p class="unit">No PARAMETER to vary.</p>;
  return (
    <>
      <div class="parameters">
        {parameters.map((parameter) => (
          <Slider key={parameter.name} {...{ state, change, parameter }} />
        ))}
      </div>
      {moved.length > 1 && (
        <div class="buttons">
          <button class="primary" onClick={() => write(moved)}>
            Write all to file
          </button>
          <button class="link" onClick={() => change({ ...settings, sliders: {} })}>
            Reset all
          </button>
        </div>
      )}
    </>
  );
}

function write(parameters: Parameter[]): void {
  host.postMessage({ type: "write", names: parameters.map(({ name }) => name) });
}

function Slider({ state: { settings }, change, parameter }: PageProps & { parameter: Parameter }) {
  const { name, unit, limits, comment, value: written } = parameter;
  const moved = sliderValue(settings, parameter);
  const value = moved ?? written ?? 0;
  const track = trackOf(parameter);
  const position = positionOf(track, value);
  const bounds = limits ? `from ${limits.map((limit) => formatNumber(limit)).join(" to ")}` : "";

  const set = (next: number | null) => {
    const sliders =
      next === null || next === written
        ? without(settings.sliders, name)
        : { ...settings.sliders, [name]: { value: next, written } };
    change({ ...settings, sliders });
  };

  const onCommit = (text: string) => {
    const typed = text ? readNumber(text) : null;
    if (typed === undefined) return "Enter a number.";
    if (typed !== null && limits && (typed < limits[0] || typed > limits[1])) {
      return `The file limits ${name} to values ${bounds}.`;
    }
    set(typed);
    return undefined;
  };

  return (
    <div
      class={moved === undefined ? "parameter" : "parameter changed"}
      title={[name, comment, bounds].filter(Boolean).join("\n")}
    >
      <code>{name}</code>
      <input
        type="range"
        aria-label={name}
        aria-valuetext={`${value} ${unit}`}
        max={STEPS}
        value={position}
        style={{ "--filled": `${(100 * position) / STEPS}%` }}
        onInput={({ currentTarget }) => set(valueOf(track, currentTarget.valueAsNumber))}
      />
      <TextInput label={`Value of ${name}`} value={`${value}`} onCommit={onCommit} />
      <span class="unit">{formatUnit(unit)}</span>
      <span class="actions">
        <IconButton
          icon="check"
          label={`Write ${name} to file`}
          onClick={() => write([parameter])}
        />
        <IconButton icon="discard" label={`Reset ${name}`} onClick={() => set(null)} />
      </span>
    </div>
  );
}
