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

/** Below the plots in a column, and beside them where there is room. */
export function Controls(props: ControlProps) {
  const { settings, parameters } = props.state;
  const [selected, setSelected] = useState("parameters");
  const [open, setOpen] = useState(true);
  const moved = parameters.filter((each) => sliderValue(settings, each) !== undefined).length;
  const sections = [
    { name: "parameters", label: "Parameters", badge: moved, Body: Parameters },
    { name: "settings", label: "Settings", Body: ProtocolControls },
    { name: "cell", label: "Cell", Body: CellControls },
    { name: "variables", label: "Variables", Body: Variables },
  ];
  const section = open ? sections.find(({ name }) => name === selected) : undefined;
  return (
    <aside class={open ? "controls open" : "controls"}>
      <div class="bar">
        <Tabs
          label="Controls"
          tabs={sections}
          selected={section?.name}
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
      {section && (
        <div class="section" role="tabpanel" aria-label={section.label}>
          <section.Body {...props} />
        </div>
      )}
    </aside>
  );
}
