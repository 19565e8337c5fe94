import { createServer } from "node:net";
import { join } from "node:path";
import { expect, onTestFinished, test, vi } from "vitest";
import { reservePorts } from "../../../lib/engine/state-dir/ports.ts";
import { stateDir } from "../../../lib/engine/state-dir/user-dirs.ts";
import { namesIn } from "../../../lib/system/fs/files.ts";
import { listen } from "../../../lib/system/process/listen.ts";
import { commandsInWorktrees, makeRepository } from "../../support/repository.ts";
import { eventually, journalOf, put, read, startRig } from "../../support/rig.ts";

test("a port is not given out while it is reserved or in use, but is once its holder has released it or died", async () => {
  const random = vi.spyOn(Math, "random").mockReturnValue(Math.random());
  onTestFinished(() => random.mockRestore());
  const both = await Promise.all([reservePorts(["A", "B"]), reservePorts(["A"])]);
  const ports = both.flatMap(({ variables }) => Object.values(variables));
  expect(new Set(ports).size).toBe(3);
  for (const { release } of both) release();

  const [used, ofDead] = ports.sort();
  const server = createServer();
  onTestFinished(() => void server.close());
  await listen(server, "127.0.0.1", Number(used));
  put(join(stateDir(), "ports", `${ofDead}_${process.pid}_1`), "");
  const next = await reservePorts(["A"]);
  next.release();
  expect([next.variables, namesIn(join(stateDir(), "ports"))]).toEqual([{ A: ofDead }, []]);
});

test("setup, the agent and verify share their ports, in each attempt and in fleet merge", async () => {
  const rig = await startRig();
  makeRepository(join(rig.dir, "repo"), { ".gitignore": "port\n" });
  const same = 'test "$PORT" -gt 0 && test "$PORT" != "$DB" && test "$(cat port)" = "$PORT $DB"';
  const config = {
    ports: ["PORT", "DB"],
    setup: 'echo "$PORT $DB" > port',
    verify: `${same} && echo >> "$FLEET_ROOT/verified"`,
  };
  const root = rig.write(commandsInWorktrees(config, { a: `${same} && touch a` }));
  await rig.ok("launch", root, "--wait");
  await rig.ok("relaunch-worker", root, "a");
  expect(await rig.settle(root)).toEqual({ a: "DONE" });
  await rig.ok("merge", root);
  expect(read(root, "verified")).toBe("\n\n\n");
  expect(journalOf(root).filter(({ account }) => account)).toEqual([]);
  expect(await rig.ok("launch", root, "--stale")).toContain("Nothing to do");
  await eventually(() => namesIn(join(rig.env.FLEET_HOME, "ports")).length === 0);
});

test("a variable cannot be both a port and in env", async () => {
  const rig = await startRig();
  const root = rig.write({ workers: [{ id: "a", ports: ["PORT"], env: { PORT: "80" } }] });
  expect((await rig.fleet("validate", root)).stderr).toContain('has PORT in "ports", and also in "env"');
});
