/** Measures the time from a key press in hh.mod to the frame that shows the redrawn plot. */
import { readFileSync } from "node:fs";
import { Panel } from "./panel";
import { python, Workbench } from "./workbench";

const WARM_UP = 3;
const PRESSES = 20;
const TABS = ["Gates", "Voltage clamp", "Current clamp"];

interface Clocked {
  pressed: number;
  drawn: Promise<number>;
}

async function timeOnePress(code: Workbench, panel: Panel, digit: string): Promise<number> {
  await panel.settled();
  await panel.frame.locator(".page").evaluate((page) => {
    (window as unknown as Clocked).drawn = new Promise((resolve) => {
      const observer = new MutationObserver(() => {
        observer.disconnect();
        // A task queued from an animation frame runs once that frame is painted.
        requestAnimationFrame(() => setTimeout(() => resolve(Date.now())));
      });
      observer.observe(page, { attributeFilter: ["data-version"] });
    });
  });
  await code.page.keyboard.press(digit);
  const drawn = await panel.frame
    .locator(".page")
    .evaluate(() => (window as unknown as Clocked).drawn);
  const pressed = await code.page.evaluate(() => (window as unknown as Clocked).pressed);
  await code.page.keyboard.press("Shift+ArrowLeft");
  return drawn - pressed;
}

async function main(): Promise<void> {
  const hh = python(
    "from tests.conformance.oracles import neuron_modfile; print(neuron_modfile('hh.mod'))",
  );
  const code = new Workbench();
  const panel = new Panel(code);
  try {
    await code.start({ files: { "hh.mod": readFileSync(hh, "utf8") } });
    await code.page.evaluate(() => {
      addEventListener(
        "keydown",
        () => ((window as unknown as Clocked).pressed = Date.now()),
        true,
      );
    });
    await code.open("hh.mod");
    await code.command("ModLens: Preview Simulation");
    await panel.shows("hh");
    console.log(`Key press to redrawn plot, in ms, over ${PRESSES} presses`);
    for (const tab of [undefined, ...TABS]) {
      if (tab) await panel.tab(tab);
      await code.select("hh.mod", "5)/18)", 1);
      const times = [];
      for (let i = 0; i < WARM_UP + PRESSES; i++) {
        times.push(await timeOnePress(code, panel, `${i % 10}`));
      }
      const sorted = times.slice(WARM_UP).sort((a, b) => a - b);
      const at = (fraction: number) => sorted[Math.floor(fraction * PRESSES)] ?? NaN;
      const title = (await panel.frame.locator("h1").innerText()) + (tab ? "" : " (as opened)");
      console.log(`${title.padEnd(44)} median ${at(0.5)}, 90th percentile ${at(0.9)}`);
    }
  } finally {
    await code.close();
  }
}

void main();
