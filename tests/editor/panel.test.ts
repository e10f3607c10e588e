import assert from "node:assert/strict";
import { existsSync, readFileSync } from "node:fs";
import { test } from "node:test";
import { Panel } from "./panel";
import { example, python, until, Workbench } from "./workbench";

const KDR = "kdr.mod";
const WORKER = /modlens_server\.simulator\.worker/;
const code = new Workbench();
const panel = new Panel(code);

const plot = (title: string) => panel.frame.getByRole("figure", { name: title, exact: true });

/** Each test leaves the text as it found it. */
async function revert(): Promise<void> {
  await code.focusEditor();
  await code.command("File: Revert File");
  await code.editor.locator(".tab.active:not(.dirty)").waitFor();
}

async function typeOver(text: string, replacement: string): Promise<void> {
  await code.select(KDR, text);
  await code.page.keyboard.insertText(replacement);
}

async function exported(choice: string, name: string): Promise<Buffer> {
  await panel.button("Export").click();
  await panel.frame.getByRole("menuitem", { name: choice }).click();
  await code.chooseFile(name);
  await code.page.locator(".statusbar-item", { hasText: `Exported ${name}` }).waitFor();
  return readFileSync(code.pathOf(name));
}

/** One line for each piece of text. */
async function wordsOfExportedSvg(name: string): Promise<string> {
  await exported("SVG", name);
  const script =
    "import sys, xml.etree.ElementTree as x; print(*x.parse(sys.argv[1]).getroot().itertext(), sep='\\n')";
  return python(script, code.pathOf(name));
}

code.serveTests({
  files: {
    [KDR]: example(KDR),
    "markov_sodium.mod": example("markov_sodium.mod"),
    "cell.swc": example("cells/branched_cell.swc"),
  },
});

test("the code lens opens the panel, which draws", async () => {
  await code.open(KDR);
  await code.editor.locator(".codelens-decoration a", { hasText: "Preview" }).click();
  await panel.shows("kdr");
  assert.ok((await panel.ink()).pixels > 500);
});

test("typing redraws from the unsaved text", async () => {
  const first = await panel.ink();
  await code.select(KDR, "-35");
  await panel.redraws(() => code.page.keyboard.type("-10"));
  assert.equal(readFileSync(code.pathOf(KDR), "utf8"), example(KDR));
  await revert();
  await panel.returnsTo(first);
});

test("sliders redraw, and write back as one edit to undo", async () => {
  const first = await panel.ink();
  await panel.redraws(() => panel.frame.getByRole("slider", { name: "vhalf" }).press("End"));
  await panel.redraws(() => panel.enter("Value of slope", "20"));
  const moved = await panel.ink();
  await panel.button("Write all to file").click();
  await code.line("vhalf = 0").waitFor();
  await code.line("= 20").waitFor();
  await panel.frame.locator(".parameter.changed").first().waitFor({ state: "detached" });
  await panel.settled();
  await panel.returnsTo(moved);

  await code.focusEditor();
  await code.page.keyboard.press("Control+z");
  await code.editor.locator(".tab.active:not(.dirty)").waitFor();
  await panel.returnsTo(first);
});

for (const [button, overlay] of [
  ["Pin", "pinned"],
  ["Overlay the saved", "saved"],
] as const) {
  test(`the ${overlay} traces stay behind the new ones`, async () => {
    const first = await panel.ink();
    await panel.button(button).click();
    await panel.frame.locator(`.overlay.${overlay}`).waitFor();
    await panel.redraws(() => typeOver("-35", "5"));
    const both = await panel.ink();
    await panel.redraws(() => panel.button(button).click());
    assert.ok((await panel.ink()).pixels < both.pixels);
    await revert();
    await panel.returnsTo(first);
  });
}

test("broken text keeps the last traces, dimmed, and links to its line", async () => {
  const first = await panel.ink();
  const line =
    example(KDR)
      .split("\n")
      .findIndex((text) => text.includes("ik = g")) + 1;
  await typeOver("g*(v - ek)", "g* <img src=x>");
  await panel.frame.locator(".results.stale").waitFor();
  assert.deepEqual(await panel.ink(), first);
  assert.equal(await panel.frame.locator("img").count(), 0);
  await code.select(KDR, "TITLE");
  await panel.button(`Line ${line}`).click();
  await code.page.locator(".statusbar-item", { hasText: `Ln ${line},` }).waitFor();
  await revert();
  await panel.alert.waitFor({ state: "detached" });
});

test("a killed worker is replaced at the next key press", async () => {
  const first = await panel.ink();
  const [worker] = code.processes(WORKER);
  assert.ok(worker);
  process.kill(worker, "SIGKILL");
  await until("the worker to end", () => !existsSync(`/proc/${worker}`));
  await panel.redraws(() => typeOver("-35", "-20"));
  await revert();
  await panel.returnsTo(first);
});

test("the cursor reads values, and the keyboard zooms and resets", async () => {
  const first = await panel.ink();
  const plots = panel.frame.getByRole("group", { name: /^Plots of ik/ });
  await plots.press("Shift+ArrowRight");
  assert.match(await plots.locator(".axis-title").innerText(), /^t = [\d.]+ ms/);
  assert.match(await plot("ik").locator(".readout b").innerText(), /\d/);
  await panel.redraws(() => plots.press("+"));
  await panel.button("Reset zoom").click();
  await panel.returnsTo(first);
});

test("a variable is plotted from the editor", async () => {
  await code.select(KDR, "ntau (ms)", 1);
  await code.command("ModLens: Plot This Variable");
  await plot("ntau").waitFor();
});

test("the preview exports as PNG, SVG, CSV and a NEURON script", async () => {
  await panel.tab("Voltage clamp");
  const png = await exported("PNG", "out.png");
  assert.deepEqual([png.toString("latin1", 1, 4), png.readUInt32BE(16)], ["PNG", 1920]);
  assert.match(await wordsOfExportedSvg("out.svg"), /^t \(ms\)$/m);
  assert.match((await exported("CSV", "out.csv")).toString(), /^t \(ms\),.*kdr\.ik.*\n0/);
  assert.match((await exported("NEURON", "out.py")).toString(), /from neuron import/);
});

test("an exported picture has the pinned traces, plots, sweep and zoom that are in view", async () => {
  const plain = await wordsOfExportedSvg("plain.svg");
  await panel.button("Pin").click();
  await panel.redraws(() => typeOver("-35", "-10"));
  await panel.tab("Variables");
  const gate = panel.frame.getByRole("checkbox", { name: "n", exact: true });
  await panel.redraws(() => gate.uncheck());
  await panel.redraws(() => panel.frame.locator(".sweeps button").last().click());
  const plots = panel.frame.getByRole("group", { name: /^Plots of ik/ });
  await panel.redraws(() => plots.press("+"));
  const viewed = await wordsOfExportedSvg("viewed.svg");
  const has = (words: string) =>
    [/^pinned$/m, /^kdr: .*, only \d+ mV$/m, /^n$/m].map((each) => each.test(words));
  assert.deepEqual(
    [has(plain), has(viewed)],
    [
      [false, false, true],
      [true, true, false],
    ],
  );
  const lastTime = (words: string) => Number(/(\d+)\s+t \(ms\)/.exec(words)?.[1]);
  assert.ok(lastTime(viewed) <= lastTime(plain) / 2);
  assert.match(readFileSync(code.pathOf("viewed.svg"), "utf8"), /stroke-dasharray/);

  await panel.button("Reset zoom").click();
  await panel.button("show all").click();
  await gate.check();
  await panel.button("Pin").click();
  await panel.redraws(revert);
});

test("the temperature shows in the panel and in each export", async () => {
  assert.match(await panel.frame.locator(".conditions").innerText(), /6\.3 °C/);
  assert.match(await wordsOfExportedSvg("warm.svg"), /6\.3 °C/);
  assert.match((await exported("CSV", "warm.csv")).toString(), /,celsius \(degC\)\n.*,6\.3\n/);
});

test("a plot opens on the window in which things happen, and can show the whole run", async () => {
  await panel.tab("Deactivation");
  await panel.shows(/deactivation/);
  await panel.frame.locator(".measure", { hasText: "ik reverses at −77 mV" }).waitFor();
  const first = await panel.ink();
  await panel.redraws(() => panel.button("Show the whole run").click());
  await panel.button("Reset zoom").click();
  await panel.returnsTo(first);
  await panel.tab("Voltage clamp");
});

test("a gate outside 0..1 links to its line and to the finding that explains it", async () => {
  await typeOver("ninf = 1", "ninf = 9");
  await panel.alert.filter({ hasText: /n of kdr reaches .*gate-out-of-range/s }).waitFor();
  assert.equal(await panel.alert.getByRole("button", { name: "Line" }).count(), 2);
  await revert();
  await panel.alert.waitFor({ state: "detached" });
});

test("accuracy is checked against adaptive steps", async () => {
  await panel.button("Check accuracy").click();
  await panel.frame.getByRole("status").getByText("of its range").first().waitFor();
});

test("the cell takes a sibling file, a dendrite and a morphology, and has an impedance", async () => {
  await panel.tab("Current clamp");
  await panel.tab("Cell");
  const sibling = panel.frame.getByRole("checkbox", { name: "markov_sodium.mod" });
  await panel.redraws(() => sibling.check());
  await panel.redraws(() => sibling.uncheck());
  await panel.redraws(() => panel.button("Soma and dendrite").click());
  assert.equal(await plot("Cell").locator("polyline").count(), 2);
  await panel.tab("Impedance");
  await panel.frame.locator(".axis-title", { hasText: "(Hz)" }).first().waitFor();
  await panel.button("SWC morphology").click();
  await code.chooseFile("cell.swc");
  await plot("Cell").locator("polyline").nth(5).waitFor();
  await panel.button("Soma").click();
  await plot("Cell").waitFor({ state: "detached" });
});

test("a long run shows progress, and can be cancelled", async () => {
  await panel.tab("Current clamp");
  await panel.tab("Settings");
  await panel.redraws(() => panel.enter("Run length", "2000"));
  await panel.tab("Cell");
  await panel.button("Soma and dendrite").click();
  await panel.enter("Segments", "9999");
  await panel.frame.getByRole("progressbar").waitFor();
  await panel.button("Cancel").click();
  await panel.alert.filter({ hasText: "Cancelled" }).waitFor();
  await panel.button("Reset settings").click();
  await panel.alert.waitFor({ state: "detached" });
});

test("the panel follows the active file, and each file's settings outlive a restart", async () => {
  await panel.tab("Gates");
  await panel.tab("Settings");
  await panel.enter("Temperature", "22");
  await code.open("markov_sodium.mod");
  await panel.shows(/^(?!kdr)/);
  const temperature = panel.frame.getByRole("textbox", { name: "Temperature" });
  assert.notEqual(await temperature.inputValue(), "22");

  await code.reload();
  await code.open(KDR);
  await code.command("ModLens: Preview Simulation");
  await panel.shows(/kdr: .*gat/i);
  await panel.tab("Settings");
  assert.equal(await temperature.inputValue(), "22");
});
