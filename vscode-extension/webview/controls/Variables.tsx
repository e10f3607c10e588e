import { qualifiedName } from "../../src/shared/preview";
import type { PageProps } from "../App";
import { hasSpikes, SPIKES } from "../model/charts";
import { Choices } from "./widgets";

export function Variables({ state: { preview, settings }, change }: PageProps) {
  const plots = [
    ...(preview?.plots ?? []),
    ...(preview && hasSpikes(preview) ? [{ title: SPIKES, shown: true }] : []),
  ];
  const always = (preview?.series ?? [])
    .map((series) => qualifiedName(series).replace(/\[\d+\]$/, ""))
    .filter((name) => !settings.record.includes(name));
  const variables = preview?.variables ?? [];
  const further = variables
    .map((variable) => ({
      name: qualifiedName(variable),
      label: variables.some((other) => other !== variable && other.name === variable.name)
        ? qualifiedName(variable)
        : variable.name,
      hint: [variable.kind, variable.unit].filter(Boolean).join(", "),
    }))
    .filter(({ name }) => !always.includes(name));
  return (
    <div class="fields">
      <Choices
        label="Plots"
        choices={plots.map(({ title }) => ({ name: title }))}
        chosen={plots.filter((p) => settings.shown[p.title] ?? p.shown).map(({ title }) => title)}
        onChange={(chosen, title) =>
          change({ ...settings, shown: { ...settings.shown, [title]: chosen.includes(title) } })
        }
      />
      <Choices
        label="Also record"
        choices={further}
        chosen={settings.record}
        onChange={(record) => change({ ...settings, record })}
      />
    </div>
  );
}
