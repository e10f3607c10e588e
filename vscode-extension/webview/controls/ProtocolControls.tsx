import type { OptionValue, Setting } from "../../src/shared/preview";
import { chosenOption, withOption, without } from "../../src/shared/settings";
import type { ControlProps } from "./Controls";
import { Choices, Field, TextInput } from "./widgets";

export function settingsOf({ state, protocol }: ControlProps): Setting[] {
  return state.preview?.protocols.find(({ name }) => name === protocol)?.settings ?? [];
}

export function ProtocolControls(props: ControlProps) {
  const { state, change, protocol } = props;
  const { settings } = state;
  const offered = settingsOf(props).filter(({ name }) => name !== "with");
  const restore = () =>
    change({
      ...settings,
      common: {},
      assignments: "",
      byProtocol: without(settings.byProtocol, protocol),
    });
  return (
    <div class="fields">
      {offered.map((setting) => (
        <OptionField key={`${protocol} ${setting.name}`} {...props} setting={setting} />
      ))}
      <Field label="Ions, POINTERs and other values" wide changed={settings.assignments !== ""}>
        <TextInput
          label="Other values"
          value={settings.assignments}
          placeholder="such as ek=-90, cai=0.001"
          onCommit={(assignments) => {
            change({ ...settings, assignments });
            return undefined;
          }}
        />
      </Field>
      <div class="buttons">
        <button class="link" onClick={restore}>
          Restore defaults
        </button>
      </div>
    </div>
  );
}

/** The server reads the text, so that a value may carry units. An empty field is the default. */
export function OptionField({
  state,
  change,
  protocol,
  setting,
}: ControlProps & { setting: Setting }) {
  const { name, label, unit, type, choices } = setting;
  const chosen = chosenOption(state.settings, protocol, name);
  const used = state.preview?.protocol === protocol ? state.preview.options[name] : undefined;
  const value = chosen ?? used ?? setting.default ?? "";
  const set = (next: OptionValue | undefined) => {
    change(withOption(state.settings, protocol, name, next));
    return undefined;
  };
  if (type === "boolean") {
    return (
      <label class="switch">
        <input type="checkbox" checked={value === true} onChange={() => set(value !== true)} />
        {label}
      </label>
    );
  }
  if (type === "names") {
    const names = Array.isArray(value) ? value.map(String) : [];
    const offered = choices.map((choice) => ({ name: choice }));
    return <Choices label={label} choices={offered} chosen={names} onChange={set} />;
  }
  return (
    <Field {...{ label, unit }} wide={type === "numbers"} changed={chosen !== undefined}>
      {type === "choice" ? (
        <select value={textOf(value)} onChange={({ currentTarget }) => set(currentTarget.value)}>
          {choices.map((choice) => (
            <option value={choice}>{choice}</option>
          ))}
        </select>
      ) : (
        <TextInput
          label={label}
          value={textOf(value)}
          onCommit={(text) => set(text || undefined)}
        />
      )}
    </Field>
  );
}

function textOf(value: OptionValue): string {
  if (Array.isArray(value)) return value.map(textOf).join(", ");
  return String(typeof value === "number" ? Number(value.toPrecision(6)) : value);
}
