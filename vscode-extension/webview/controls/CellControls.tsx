import type { Setting } from "../../src/shared/preview";
import { type FileSettings, withCell } from "../../src/shared/settings";
import { host } from "../host";
import type { ControlProps } from "./Controls";
import { OptionField, settingsOf } from "./ProtocolControls";
import { Choices, Field, TextInput } from "./widgets";

const CELLS: [FileSettings["cell"], string][] = [
  ["soma", "Soma"],
  ["dendrite", "Soma and dendrite"],
  ["morphology", "SWC morphology"],
];

const DENDRITE = [
  { label: "Length", unit: "um" },
  { label: "Diameter", unit: "um" },
  { label: "Segments" },
];

const PLACE: Omit<Setting, "name" | "label"> = {
  unit: "",
  type: "text",
  default: "soma(0.5)",
  choices: [],
};
const PLACES = [
  { ...PLACE, name: "stimulate-at", label: "Stimulate at" },
  { ...PLACE, name: "record-at", label: "Record at" },
];

export function CellControls(props: ControlProps) {
  const { change, state } = props;
  const { settings } = state;
  const chooseFile = () => host.postMessage({ type: "chooseMorphology" });
  const choose = (cell: FileSettings["cell"]) =>
    cell === "morphology" && !settings.morphology ? chooseFile() : change(withCell(settings, cell));
  const places = settings.cell === "soma" ? [] : PLACES;
  const companions = settingsOf(props).filter(({ name }) => name === "with");
  return (
    <div class="fields">
      <div class="segments" role="group" aria-label="Cell">
        {CELLS.map(([cell, label]) => (
          <button aria-pressed={settings.cell === cell} onClick={() => choose(cell)}>
            {label}
          </button>
        ))}
      </div>
      {settings.cell === "dendrite" &&
        DENDRITE.map((field, index) => (
          <Field {...field}>
            <TextInput
              label={field.label}
              value={settings.dendrite[index] ?? ""}
              onCommit={(text) => {
                if (!text) return "Enter a number.";
                change({ ...settings, dendrite: settings.dendrite.with(index, text) });
                return undefined;
              }}
            />
          </Field>
        ))}
      {settings.cell === "morphology" && (
        <div class="buttons">
          <code title={settings.morphology}>{settings.morphology.split(/[\\/]/).at(-1)}</code>
          <button class="link" onClick={chooseFile}>
            Choose another
          </button>
        </div>
      )}
      {[...places, ...companions].map((setting) => (
        <OptionField key={setting.name} {...props} setting={setting} />
      ))}
      <Choices
        label="Files in this folder"
        choices={state.siblings.map((name) => ({ name }))}
        chosen={settings.siblings}
        onChange={(siblings) => change({ ...settings, siblings })}
      />
    </div>
  );
}
