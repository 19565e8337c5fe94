import { chmodSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { providerNamed } from "../../../lib/engine/providers/catalog.ts";
import type { AgentCli } from "../../../lib/engine/providers/provider.ts";
import { releaseFor } from "../../../lib/engine/providers/releases.ts";
import type { Check } from "../../../lib/features/setup/check.ts";
import { put, type Rig, startRig } from "../../support/rig.ts";

const PI = providerNamed("pi").cli as AgentCli;

async function checksOf(rig: Rig, PATH: string) {
  const checks: Check[] = JSON.parse((await rig.fleetWith({ env: { PATH } }, "doctor", "--json")).stdout).checks;
  return Object.fromEntries(checks.map((check) => [check.name, check]));
}

test.for([
  ["20.11.0", "@mariozechner"],
  ["22.9.0", "@mariozechner"],
  ["22.19.0", "@earendil-works"],
  ["24.0.0", "@earendil-works"],
])("on Node %s, pi is installed from %s", ([node, scope]) => {
  expect(releaseFor(PI, node).install).toBe(`npm install -g ${scope}/pi-coding-agent`);
});

test("doctor takes the pinned Qwen Code and pi as tested", async () => {
  const rig = await startRig({ realClis: true });
  expect(await checksOf(rig, rig.env.PATH)).toMatchObject({ qwen: { status: "ok" }, pi: { status: "ok" } });
});

test("doctor and launch name the package of pi that suits this Node, if it is missing or untested", async () => {
  const rig = await startRig();
  const { install, testedVersion } = releaseFor(PI);
  const tools = join(rig.dir, "tools");
  expect((await checksOf(rig, tools)).pi).toMatchObject({ status: "absent", fix: install });
  const root = rig.write({ workers: [{ id: "a", provider: "pi" }] });
  expect((await rig.fleet("launch", root)).stderr).toContain(install);

  put(join(tools, "pi"), "#!/bin/sh\necho 0.80.0\n");
  chmodSync(join(tools, "pi"), 0o755);
  expect((await checksOf(rig, tools)).pi).toMatchObject({
    detail: "0.80.0, but tested with 0.73.1 and 1.10.0",
    fix: `if it misbehaves: ${install}@${testedVersion}`,
  });
});
