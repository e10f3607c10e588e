import { useState } from "preact/hooks";
import { sliderValue } from "../../src/shared/settings";
import type { PageProps } from "../App";
import { CellControls } from "./CellControls";
import { Parameters } from "./Parameters";
import { ProtocolControls } from "./ProtocolControls";
import { Variables } from "./Variables";
import { IconButton, Tabs } from "./widgets";

export interface ControlProps extends PageProps {
  protocol: string;
}

/** Below the plots, a section at a time; where there is room, all of them beside the plots. */
export function Controls(props: ControlProps) {
  const { settings, parameters = [] } = props.state;
  const [selected, setSelected] = useState("parameters");
  const [open, setOpen] = useState(true);
  const moved = parameters.filter((each) => sliderValue(settings, each) !== undefined).length;
  const sections = [
    { name: "parameters", label: "Parameters", badge: moved, Body: Parameters },
    { name: "settings", label: "Settings", Body: ProtocolControls },
    { name: "cell", label: "Cell", Body: CellControls },
    { name: "variables", label: "Variables", Body: Variables },
  ];
  return (
    <aside class={open ? "controls open" : "controls"}>
      <div class="bar">
        <Tabs
          label="Controls"
          tabs={sections}
          selected={open ? selected : undefined}
          onSelect={(name) => {
            setSelected(name);
            setOpen(true);
          }}
        />
        <IconButton
          icon={open ? "chevron-down" : "chevron-up"}
          label={open ? "Hide the controls" : "Show the controls"}
          onClick={() => setOpen(!open)}
        />
      </div>
      <div class="sections">
        {sections.map(({ name, label, Body }) => (
          <section key={name} class={name === selected ? "selected" : ""} aria-label={label}>
            <h2>{label}</h2>
            <Body {...props} />
          </section>
        ))}
      </div>
    </aside>
  );
}
