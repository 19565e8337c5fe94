import { cpSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { put, read, startRig } from "../support/rig.ts";

const FIXTURES = join(import.meta.dirname, "../fixtures");

test.each(readdirSync(FIXTURES).filter((name) => name.startsWith("format-")))(
  "a fleet saved in %s opens whole, and goes on",
  async (name) => {
    const rig = await startRig();
    cpSync(join(FIXTURES, name), rig.dir, { recursive: true });
    const root = join(rig.dir, "fleet");
    const expected = JSON.parse(read(rig.dir, "expected-status.json"));
    rig.env.FLEET_REGISTRY_PATH = join(rig.dir, "state/registry.json");
    put(rig.env.FLEET_REGISTRY_PATH, read(rig.env.FLEET_REGISTRY_PATH).replace("/tmp/example", rig.dir));

    expect(await rig.status(name)).toMatchObject(expected);
    expect(JSON.parse(await rig.ok("usage", "--since", "36500d", "--json")).total.cost).toBe(
      expected.summary.total_cost,
    );
    expect(await rig.ok("report", root)).toContain("workers/first/output/notes.md");
    expect(await rig.ok("feed", root, "--agent", "retried")).toMatch(/FAILED api-error.*attempt 2.*DONE/s);

    // The repository was not saved with it.
    put(join(root, "fleet.json"), read(root, "fleet.json").replace(/"isolation".*"auto", /, ""));
    await rig.ok("relaunch-worker", root, "failed", "--continue");
    const failed = await rig.agent("failed");
    expect(failed.conversation).toBe("conversation-failed");
    await failed.succeed({ usd: 0.15 });
    const blocked = await rig.agent("blocked");
    expect(blocked.prompt).toContain("Mind the gap.");
    await blocked.succeed();
    expect(await rig.settle(root)).toMatchObject({ failed: "DONE", blocked: "DONE", killed: "KILLED" });
    expect((await rig.worker(root, "failed")).cost).toBe(0.165);
  },
);

test.each([1, 2])(
  "a backlog of format %i opens whole, and a newer one is refused by name and left alone",
  async (format) => {
    const rig = await startRig();
    const path = join(rig.env.FLEET_HOME, "backlog/backlog.json");
    const saved = read(FIXTURES, `backlog-${format}/backlog.json`);
    const { tasks, goals, audits } = JSON.parse(saved);
    put(path, saved);
    expect(JSON.parse(await rig.ok("backlog", "status", "--json"))).toMatchObject({ tasks, goals, audits });

    const newer = saved.replace(`"version": ${format}`, '"version": 99');
    put(path, newer);
    expect((await rig.fleet("backlog", "clear", "--force")).stderr).toContain("has format 99");
    expect(read(path)).toBe(newer);
  },
);

test("a journal saved in format 2 opens whole, with its groups, rounds and winners", async () => {
  const rig = await startRig();
  cpSync(join(FIXTURES, "journal-2"), rig.dir, { recursive: true });
  const root = join(rig.dir, "fleet");
  expect(await rig.status(root)).toMatchObject(JSON.parse(read(rig.dir, "expected-status.json")));
  expect(await rig.ok("report", root)).toMatch(/sort\.2 won by its score of 20.*cart\.review \| revise.*dropped/s);
});
