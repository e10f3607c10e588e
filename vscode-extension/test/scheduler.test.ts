import assert from "node:assert/strict";
import { test, type TestContext } from "node:test";
import { setImmediate } from "node:timers/promises";
import { type Run, Scheduler } from "../src/preview/scheduler";

function prepare(t: TestContext) {
  t.mock.timers.enable({ apis: ["setTimeout"] });
  const scheduler = new Scheduler(100);
  const started = new Map<string, Run & { finish: () => void }>();
  const submit = (name: string) =>
    scheduler.submit((run) => new Promise((finish) => started.set(name, { ...run, finish })));
  return { scheduler, started, submit };
}

test("a quick run finishes, and then only the newest waiting one starts", async (t) => {
  const { started, submit } = prepare(t);
  ["a", "b", "c"].forEach(submit);
  assert.deepEqual([started.get("a")?.signal.aborted, started.get("a")?.isStale()], [false, true]);
  started.get("a")?.finish();
  await setImmediate();
  assert.deepEqual([...started.keys()], ["a", "c"]);
  assert.equal(started.get("c")?.isStale(), false);
});

test("a stale run is cancelled when its grace is over", (t) => {
  const { started, submit } = prepare(t);
  ["a", "b"].forEach(submit);
  t.mock.timers.tick(100);
  assert.deepEqual([started.get("a")?.signal.aborted, started.has("b")], [true, true]);
});

test("a long run goes on until something newer comes", (t) => {
  const { started, submit } = prepare(t);
  submit("a");
  t.mock.timers.tick(5000);
  assert.equal(started.get("a")?.signal.aborted, false);
  submit("b");
  assert.deepEqual([started.get("a")?.signal.aborted, started.has("b")], [true, true]);
});

test("cancelling drops what waits as well", async (t) => {
  const { scheduler, started, submit } = prepare(t);
  ["a", "b"].forEach(submit);
  scheduler.cancel();
  started.get("a")?.finish();
  await setImmediate();
  assert.deepEqual([started.get("a")?.signal.aborted, started.has("b")], [true, false]);
});
