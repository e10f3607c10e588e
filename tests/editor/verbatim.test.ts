import assert from "node:assert/strict";
import { test } from "node:test";
import { Panel } from "./panel";
import { Workbench } from "./workbench";

const NOISY = `NEURON { POINT_PROCESS noisy NONSPECIFIC_CURRENT i RANDOM dice }
ASSIGNED { v (mV) i (nA) }
STATE { g (uS) }
INITIAL {
  VERBATIM
  load_settings();
  ENDVERBATIM
}
BREAKPOINT { SOLVE decay METHOD cnexp  i = g*v }
DERIVATIVE decay { g' = -g/10 }
NET_RECEIVE(weight (uS)) { g = g + weight*random_uniform(dice) }
`;
const code = new Workbench();
const panel = new Panel(code);

code.serveTests({ files: { "noisy.mod": NOISY } });

test("C that cannot be read can be skipped, and the plot says so", async () => {
  await code.open("noisy.mod");
  await code.editor.locator(".codelens-decoration a", { hasText: "Preview" }).click();
  const refusal = panel.alert.filter({ hasText: "the C function load_settings" });
  await refusal.waitFor();
  await panel.button("Skip this block").click();
  await panel.shows("noisy: random trials, with C skipped");
  assert.match(await panel.alert.innerText(), /VERBATIM block is skipped[\s\S]*Line 6/);
  await panel.button("Stop skipping").click();
  await refusal.waitFor();
});
