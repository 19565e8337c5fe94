import { existsSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { eventually, isLive, journalOf, type Rig, read, startRig } from "../../support/rig.ts";

/** Each stand-in ends when the real program would. */
const INHIBITORS = {
  caffeinate: '[ "$1 $2" = "-i -w" ] || exit 1; while kill -0 "$3" 2>/dev/null; do sleep 0.1; done',
  "systemd-inhibit": 'while case $1 in --*) ;; *) false ;; esac; do shift; done; exec "$@"',
};

/** Installs the program, and returns a function that lists its runs. */
function install(rig: Rig, name: string, script: string): () => { pid: number; flag: string }[] {
  const log = join(rig.dir, "inhibitors");
  writeFileSync(log, "");
  writeFileSync(join(rig.dir, "bin", name), `#!/bin/sh\necho "$$ $1" >>${log}\n${script}\n`, { mode: 0o755 });
  return () => [...read(log).matchAll(/(\d+) (.*)/g)].map(([, pid, flag]) => ({ pid: Number(pid), flag }));
}

const warningsOf = ({ dir }: Rig): string =>
  existsSync(join(dir, "state/warnings.log")) ? read(dir, "state/warnings.log") : "";

test.concurrent.for(Object.entries(INHIBITORS))(
  "%s runs while workers do, and ends with a supervisor that crashes",
  async ([name, script], { onTestFinished }) => {
    const rig = await startRig({ onFinished: onTestFinished });
    const runs = install(rig, name, script);
    const root = rig.write({ workers: [{ id: "a" }] });
    await rig.ok("launch", root);
    const agent = await rig.agent("a");
    await eventually(() => runs().length === 1);
    process.kill(journalOf(root).find(({ supervisor }) => supervisor).supervisor.pid, "SIGKILL");
    await eventually(() => runs().length === 2 && !isLive(runs()[0].pid));
    expect(isLive(runs()[1].pid)).toBe(true);
    await agent.succeed();
    await eventually(() => !isLive(runs()[1].pid));
    expect([runs().length, warningsOf(rig)]).toEqual([2, ""]);
  },
);

test.concurrent("keep_awake: false starts no inhibitor", async ({ onTestFinished }) => {
  const rig = await startRig({ onFinished: onTestFinished });
  const runs = install(rig, "caffeinate", INHIBITORS.caffeinate);
  const root = rig.write({ config: { keep_awake: false }, workers: [{ id: "a" }, { id: "b", depends_on: ["a"] }] });
  await rig.ok("launch", root);
  for (const id of ["a", "b"]) await (await rig.agent(id)).succeed();
  await rig.settle(root);
  expect(runs()).toEqual([]);
});

test.concurrent("an inhibitor that is refused is a warning, and the work goes on", async ({ onTestFinished }) => {
  const rig = await startRig({ onFinished: onTestFinished });
  const runs = install(rig, "systemd-inhibit", 'echo "Failed to inhibit: Access denied" >&2; exit 1');
  const root = rig.write({ workers: [{ id: "a" }] });
  await rig.ok("launch", root);
  await eventually(() => /could not keep the machine awake.*Access denied/.test(warningsOf(rig)));
  await (await rig.agent("a")).succeed();
  expect(await rig.settle(root)).toEqual({ a: "DONE" });
  expect(runs().map(({ flag }) => flag)).toEqual(["--what=sleep", "--what=idle"]);
});
