import type { ComponentChildren } from "preact";
import { useState } from "preact/hooks";
import { formatUnit } from "../model/format";

export function Icon({ name }: { name: string }) {
  return <i class={`codicon codicon-${name}`} aria-hidden="true" />;
}

interface IconButtonProps {
  icon: string;
  label: string;
  /** Shown beside the icon where there is room. */
  caption?: string;
  pressed?: boolean;
  disabled?: boolean;
  opens?: string;
  onClick?: () => void;
}

export function IconButton({ icon, label, caption, pressed, opens, ...rest }: IconButtonProps) {
  return (
    <button
      class="action"
      title={label}
      aria-label={label}
      aria-pressed={pressed}
      popovertarget={opens}
      {...rest}
    >
      <Icon name={icon} />
      {caption && <span class="caption">{caption}</span>}
    </button>
  );
}

/** Arrow keys move among the buttons of a tab list or a menu. */
export function moveFocus(event: KeyboardEvent): void {
  const buttons = [...(event.currentTarget as HTMLElement).querySelectorAll("button")];
  const at = buttons.findIndex((button) => button === event.target);
  const targets: Partial<Record<string, number>> = {
    ArrowLeft: at - 1,
    ArrowUp: at - 1,
    ArrowRight: at + 1,
    ArrowDown: at + 1,
    Home: 0,
    End: -1,
  };
  const target = targets[event.key];
  if (target === undefined) return;
  event.preventDefault();
  buttons.at(target % buttons.length)?.focus();
}

interface TabsProps {
  label: string;
  tabs: { name: string; label: string; badge?: number }[];
  selected: string | undefined;
  onSelect: (name: string) => void;
}

export function Tabs({ label, tabs, selected, onSelect }: TabsProps) {
  const entry = tabs.find(({ name }) => name === selected) ?? tabs[0];
  return (
    <div class="tabs" role="tablist" aria-label={label} onKeyDown={moveFocus}>
      {tabs.map((tab) => (
        <button
          key={tab.name}
          role="tab"
          aria-selected={tab.name === selected}
          tabIndex={tab === entry ? 0 : -1}
          onClick={() => onSelect(tab.name)}
        >
          {tab.label}
          {tab.badge ? <span class="badge">{tab.badge}</span> : null}
        </button>
      ))}
    </div>
  );
}

interface TextInputProps {
  label: string;
  value: string;
  placeholder?: string;
  /** Returns what is wrong with the text, if anything. */
  onCommit: (text: string) => string | undefined;
}

/** Keeps what is being typed while results arrive, and commits on Enter or on leaving. */
export function TextInput({ label, value, placeholder, onCommit }: TextInputProps) {
  const [draft, setDraft] = useState<string | undefined>(undefined);
  const commit = (input: HTMLInputElement) => {
    const problem = draft === undefined ? undefined : onCommit(input.value.trim());
    input.setCustomValidity(problem ?? "");
    if (problem === undefined) setDraft(undefined);
  };
  return (
    <input
      type="text"
      aria-label={label}
      spellcheck={false}
      value={draft ?? value}
      placeholder={placeholder}
      onInput={({ currentTarget }) => {
        currentTarget.setCustomValidity("");
        setDraft(currentTarget.value);
      }}
      onBlur={({ currentTarget }) => {
        commit(currentTarget);
        currentTarget.setCustomValidity("");
        setDraft(undefined);
      }}
      onKeyDown={({ key, currentTarget }) => {
        if (key === "Escape") setDraft(undefined);
        if (key !== "Enter") return;
        commit(currentTarget);
        currentTarget.reportValidity();
      }}
    />
  );
}

interface FieldProps {
  label: string;
  unit?: string;
  wide?: boolean;
  changed?: boolean;
  children: ComponentChildren;
}

export function Field({ label, unit = "", wide, changed, children }: FieldProps) {
  return (
    <label class={`field${wide ? " wide" : ""}${changed ? " changed" : ""}`}>
      <span>
        {label} <span class="unit">{formatUnit(unit)}</span>
      </span>
      {children}
    </label>
  );
}

interface ChoicesProps {
  label: string;
  choices: { name: string; label?: string; hint?: string }[];
  chosen: string[];
  onChange: (chosen: string[], toggled: string) => void;
}

/** Check boxes. What is chosen but no longer on offer stays listed, so that it can be removed. */
export function Choices({ label, choices, chosen, onChange }: ChoicesProps) {
  const gone = chosen.filter((name) => !choices.some((choice) => choice.name === name));
  const all: typeof choices = [...choices, ...gone.map((name) => ({ name }))];
  if (all.length === 0) return null;
  const toggle = (name: string) =>
    onChange(
      chosen.includes(name) ? chosen.filter((each) => each !== name) : [...chosen, name],
      name,
    );
  return (
    <fieldset class="choices">
      <legend>{label}</legend>
      {all.map(({ name, label: text, hint }) => (
        <label key={name} title={hint}>
          <input type="checkbox" checked={chosen.includes(name)} onChange={() => toggle(name)} />
          {text ?? name}
        </label>
      ))}
    </fieldset>
  );
}
