import { mkdirSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import type { Check } from "../../../lib/features/setup/check.ts";
import { put, type Rig, read, startRig } from "../../support/rig.ts";

/** Runs doctor with nothing on PATH, so that it does not wait for the probes of agent CLIs. */
async function doctor(rig: Rig, ...args: string[]): Promise<string> {
  return (await rig.fleetWith({ env: { PATH: join(rig.dir, "no-programs") } }, "doctor", ...args)).stdout;
}

async function warningsCheck(rig: Rig): Promise<Check | undefined> {
  const checks: Check[] = JSON.parse(await doctor(rig, "--json")).checks;
  return checks.find(({ name }) => name === "warnings");
}

test("doctor names warnings.log, and shows a failure that did not stop a worker", async () => {
  const rig = await startRig();
  const log = join(rig.env.FLEET_HOME, "warnings.log");
  expect(await warningsCheck(rig)).toMatchObject({ status: "ok", detail: `none in the last 7 days in ${log}` });

  const root = join(rig.dir, "shop");
  const statusFile = join(root, "workers/a/status.json");
  put(join(root, "fleet.json"), JSON.stringify({ workers: [{ id: "a", type: "read-only", task: "Look." }] }));
  mkdirSync(statusFile, { recursive: true });
  await rig.ok("launch", root);
  await (await rig.agent("a")).succeed();
  await rig.ok("wait", root);

  const warning = `could not write ${statusFile}: EISDIR`;
  expect(read(log)).toContain(warning);
  expect(await warningsCheck(rig)).toMatchObject({
    status: "warning",
    detail: expect.stringContaining(warning),
    fix: expect.stringContaining(log),
  });
  const text = await doctor(rig);
  expect(text).toContain(warning);
  expect(text).toContain(log);
});

test("doctor still reports when warnings.log itself cannot be read", async () => {
  const rig = await startRig();
  const log = join(rig.env.FLEET_HOME, "warnings.log");
  mkdirSync(log, { recursive: true });
  expect(await warningsCheck(rig)).toMatchObject({
    status: "warning",
    detail: expect.stringContaining("cannot be read: EISDIR"),
    fix: expect.stringContaining(log),
  });
});
