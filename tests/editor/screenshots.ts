/** Takes the pictures in docs/images/. */
import { readFileSync } from "node:fs";
import * as path from "node:path";
import type { Locator } from "playwright-core";
import { Panel } from "./panel";
import { example, python, ROOT, Workbench } from "./workbench";

const FAULTY = "kdr_missing_factor.mod";
const MECHANISMS = [FAULTY, "kdr.mod", "markov_sodium.mod", "depressing_synapse.mod"];
// A palette makes a screenshot a third of the size.
const SHRINK =
  "import sys; from PIL import Image; " +
  "Image.open(sys.argv[1]).convert('RGB').quantize(256, Image.Quantize.MAXCOVERAGE, 4, dither=0).save(sys.argv[1], optimize=True)";

const code = new Workbench();
const panel = new Panel(code);

async function photograph(name: string, subject?: Locator): Promise<void> {
  const file = path.join(ROOT, "docs", "images", `${name}.png`);
  await panel.settled();
  await (subject ?? code.page).screenshot({ path: file, animations: "disabled" });
  python(SHRINK, file);
}

async function photographPanel(name: string): Promise<void> {
  await code.focusEditor();
  await photograph(name, code.page.locator("iframe.webview.ready"));
}

async function editor(): Promise<void> {
  await code.open(FAULTY);
  await code.command("View: Toggle Primary Side Bar Visibility");
  await code.command("ModLens: Preview Simulation");
  await panel.shows("kdrbad");
  await code.select(FAULTY, "g*(v - ek)", 0);
  await code.editor.locator(".lightBulbWidget").waitFor();
  await code.page.keyboard.press("Control+.");
  await code.page.locator(".action-widget .monaco-list-row.focused").waitFor();
  await photograph("editor");
  await code.page.keyboard.press("Escape");
}

async function show(file: string, title: RegExp, tab: string): Promise<void> {
  await code.open(file);
  await panel.shows(title);
  await panel.tab(tab);
}

async function panels(): Promise<void> {
  await show("kdr.mod", /^kdr:/, "Gates");
  await panel.button("Pin").click();
  await panel.redraws(() => panel.enter("Value of vhalf", "-15"));
  await photographPanel("channel");
  await show("depressing_synapse.mod", /Syn/, "Train");
  await photographPanel("synapse");
  await code.useTheme("Light Modern");
  await show("markov_sodium.mod", /markov/, "Voltage clamp");
  await panel.tab("Settings");
  const brief = {
    Levels: "-60, -40, -30, -20, 0, 20, 40",
    Delay: "1",
    Duration: "7",
    "Run length": "10",
  };
  for (const [label, text] of Object.entries(brief))
    await panel.redraws(() => panel.enter(label, text));
  await panel.tab("Variables");
  await panel.frame
    .getByRole("group", { name: "Plots", exact: true })
    .getByLabel("rested")
    .uncheck();
  await panel.tab("Parameters");
  await photographPanel("markov");
  await show("pump.mod", /pump/, "pulse");
  await photographPanel("pump");

  await show("kdr.mod", /^kdr:/, "Impedance");
  await panel.button("Reset vhalf").click();
  await panel.tab("Cell");
  await panel.frame.getByRole("checkbox", { name: "hh", exact: true }).check();
  await panel.button("SWC morphology").click();
  await code.chooseFile("cell.swc");
  await panel.frame.locator("polyline").nth(5).waitFor();
  await photographPanel("impedance");
}

async function main(): Promise<void> {
  const files = {
    ...Object.fromEntries(MECHANISMS.map((name) => [name, example(name)])),
    "pump.mod": readFileSync(path.join(ROOT, "vscode-extension/templates/pump.mod"), "utf8"),
    "cell.swc": example("cells/branched_cell.swc"),
  };
  try {
    await code.start({ files, window: { width: 1340, height: 880, scale: 1.5 } });
    await editor();
    await panels();
  } finally {
    await code.close();
  }
}

void main();
