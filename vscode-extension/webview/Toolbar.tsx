import type { ExportFormat } from "../src/shared/messages";
import type { PageProps } from "./App";
import { IconButton, moveFocus } from "./controls/widgets";
import { host } from "./host";

const EXPORTS: [ExportFormat, string][] = [
  ["png", "PNG image"],
  ["svg", "SVG image"],
  ["csv", "CSV table"],
  ["py", "NEURON script"],
];

interface Props extends PageProps {
  pinned: boolean;
  zoomed: boolean;
  onPin: () => void;
  onResetZoom: () => void;
  onWholeRun: () => void;
  onExport: (format: ExportFormat) => void;
}

export function Toolbar(props: Props) {
  const { state, change, pinned, zoomed, onPin, onResetZoom, onWholeRun, onExport } = props;
  const { preview, settings } = state;
  const disabled = !preview;
  return (
    <div class="toolbar">
      <h1>{preview?.title ?? "Preview"}</h1>
      {zoomed && <IconButton icon="zoom-out" label="Reset zoom" onClick={onResetZoom} />}
      {!zoomed && preview?.window && (
        <IconButton
          icon="arrow-both"
          label="Show the whole run"
          caption="Whole run"
          onClick={onWholeRun}
        />
      )}
      <IconButton
        icon={pinned ? "pinned" : "pin"}
        label="Pin these traces, to compare with later ones"
        caption="Pin"
        pressed={pinned}
        disabled={disabled}
        onClick={onPin}
      />
      <IconButton
        icon="history"
        label="Overlay the saved file's traces"
        caption="Saved"
        pressed={settings.compareWithSaved}
        disabled={disabled}
        onClick={() => change({ ...settings, compareWithSaved: !settings.compareWithSaved })}
      />
      <IconButton
        icon="target"
        label="Check accuracy against adaptive steps"
        caption="Check accuracy"
        disabled={preview?.x.name !== "t"}
        onClick={() => host.postMessage({ type: "checkAccuracy" })}
      />
      <IconButton
        icon="export"
        label="Export"
        caption="Export"
        disabled={disabled}
        opens="exports"
      />
      <div id="exports" popover="auto" role="menu" onKeyDown={moveFocus}>
        {EXPORTS.map(([format, label], index) => (
          <button
            role="menuitem"
            autofocus={index === 0}
            popovertarget="exports"
            onClick={() => onExport(format)}
          >
            {label}
          </button>
        ))}
      </div>
    </div>
  );
}
