import { useEffect, useState } from "preact/hooks";
import type { Failure, Place } from "../src/shared/messages";
import { defaultSettings, withOption } from "../src/shared/settings";
import type { PageProps } from "./App";
import { Icon } from "./controls/widgets";
import { host } from "./host";

const NOTICEABLE_MS = 500;
const REMEDIES = { install: "Install", restart: "Restart", run: "Run again" };

/** Messages put names from the file between backticks. */
export function Words({ text }: { text: string }) {
  return <>{text.split(/`([^`]*)`/).map((part, i) => (i % 2 ? <code>{part}</code> : part))}</>;
}

export function LineLink({ place }: { place: Place }) {
  return (
    <button class="link" onClick={() => host.postMessage({ type: "reveal", place })}>
      Line {place.line}
    </button>
  );
}

export function Banner({ state, change, failure }: PageProps & { failure: Failure }) {
  const { message, place, remedy, skip } = failure;
  const defaults = defaultSettings();
  const settingsAtFault =
    remedy === "run" && JSON.stringify(state.settings) !== JSON.stringify(defaults);
  return (
    <div class="banner" role="alert">
      <Icon name="warning" />
      <p>
        <Words text={message} />
      </p>
      {place && <LineLink place={place} />}
      {skip && (
        <button class="link" onClick={() => change(withOption(state.settings, "", skip, true))}>
          Skip this block
        </button>
      )}
      {remedy && (
        <button class="link" onClick={() => host.postMessage({ type: "remedy", remedy })}>
          {REMEDIES[remedy]}
        </button>
      )}
      {settingsAtFault && (
        <button class="link" onClick={() => change(defaults)}>
          Reset settings
        </button>
      )}
    </div>
  );
}

export function StopSkipping({ state, change }: PageProps) {
  const stop = () => change(withOption(state.settings, "", "skip-c", undefined));
  return (
    <button class="link" onClick={stop}>
      Stop skipping
    </button>
  );
}

/** Appears only once a run is slow enough to be noticed. */
export function Progress({ message, percentage }: { message: string; percentage?: number }) {
  const [due, setDue] = useState(false);
  useEffect(() => {
    const timer = setTimeout(() => setDue(true), NOTICEABLE_MS);
    return () => clearTimeout(timer);
  }, []);
  if (!due) return null;
  return (
    <div class="progress">
      <span>{message}</span>
      {percentage === undefined ? (
        <Icon name="loading codicon-modifier-spin" />
      ) : (
        <progress aria-label={message} max={100} value={percentage} />
      )}
      <button class="link" onClick={() => host.postMessage({ type: "cancel" })}>
        Cancel
      </button>
    </div>
  );
}
