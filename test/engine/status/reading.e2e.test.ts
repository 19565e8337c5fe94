import { chmodSync, existsSync, readdirSync, statSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { execa } from "execa";
import { describe, expect, onTestFinished, test } from "vitest";
import { workerPaths } from "../../../lib/engine/journal/layout.ts";
import { remove } from "../../../lib/system/fs/files.ts";
import { packagePath } from "../../../lib/system/package.ts";
import { put, read, startRig } from "../../support/rig.ts";
import { MODEL } from "../../support/stand-ins.ts";
import { FLEET } from "../../support/terminal.ts";

const ISO_TIME = expect.stringMatching(/^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d\.\d{3}Z$/);

const pathsUnder = (dir: string) => [dir, ...readdirSync(dir, { recursive: true }).map((name) => join(dir, `${name}`))];

test("status, report, view and feed tell how a fleet went, and write nothing in its folder", async () => {
  const rig = await startRig();
  const root = rig.write({ workers: [{ id: "a" }, { id: "b", depends_on: ["a"] }, { id: "c", depends_on: ["b"] }] });
  await rig.ok("launch", root);
  const a = await rig.agent("a");
  await a.respond({ usd: 0.15, tool: "make test" });
  await a.shell('echo 12345 > "$WORKER_OUTPUT_DIR/notes.md"');
  await a.succeed({ usd: 0.15, text: "All \x1b]0;title\x07green." });
  await (await rig.agent("b")).fail({ text: "API Error: 529 | overloaded" });
  await rig.settle(root);
  await rig.shutDown();
  const paths = pathsUnder(root);
  for (const path of paths) chmodSync(path, 0o555);
  onTestFinished(() => paths.forEach((path) => void chmodSync(path, 0o755)));
  // Permissions do not stop root, so the modification times show whether anything was written.
  const snapshot = () => pathsUnder(root).map((path) => [path, statSync(path).mtimeMs]);
  const before = snapshot();

  expect(await rig.status(root)).toMatchObject({
    fleet_name: "fleet",
    fleet_root: root,
    timestamp: ISO_TIME,
    elapsed_seconds: expect.any(Number),
    workers: [
      {
        ...{ id: "a", status: "DONE", reason: null, detail: "finished", provider: "claude", model: MODEL },
        ...{ depends_on: [], stale: false, cost: 0.3, cost_estimated: false, retries: 0, turns: 2 },
        ...{ started_at: ISO_TIME, ended_at: ISO_TIME, last_msg: "All green." },
        elapsed: expect.stringMatching(/^\d+s$/),
        last_activity: expect.stringMatching(/s ago$/),
      },
      { id: "b", status: "FAILED", reason: "api-error" },
      { id: "c", status: "BLOCKED", reason: "dependency", started_at: null },
    ],
    summary: { total: 3, pending: 0, blocked: 1, running: 0, stuck: 0, done: 1, failed: 1, killed: 0, total_cost: 0.3 },
    liveness: { launcher_pid: expect.any(Number), launcher_alive: false },
  });
  const table = await rig.ok("status", join(root, "fleet.json"), "-v");
  expect(table).toMatch(/^a +DONE +sonnet-4-6 +\$0\.3000\/\$1\.00 +2 +\d+s +All green\.$/m);
  expect(table).toMatch(/^c +BLOCKED dependency .* waits for b/m);
  expect(table).toMatch(/Needs you:\n.*overloaded\n +fleet relaunch-worker fleet b$/);

  const file = join(rig.dir, "new/report.md");
  expect(await rig.ok("report", root, "--output", file)).toBe("");
  for (const part of [
    "**Did not succeed**",
    `| a | DONE | ${MODEL} | $0.3000 | 0 | 0 | 20.0k | 2 |`,
    "- **b**: FAILED api-error: API Error: 529 \\| overloaded",
    "```mermaid\nflowchart LR",
    "Critical path: a → b",
    "`workers/a/output/notes.md` (6 bytes)",
    "```text\nAll green.\n```",
  ])
    expect(read(file)).toContain(part);

  expect(await rig.ok("view", root, "a")).toMatch(
    /^a · claude .* cap \$1\.00\n\n→ Bash make test\n● All green\.\n\nDONE · \$0\.3000/,
  );
  expect(await rig.ok("view", root, "a", "--lines", "1")).toMatch(/^DONE [^\n]*$/);
  expect(await rig.ok("view", root, "c")).toContain("c has not started: waits for b");

  const feed = async (...args: string[]) =>
    (await rig.ok("feed", root, "--json", ...args)).split("\n").map((line) => JSON.parse(line));
  const items = await feed();
  expect(items.map(({ worker, type, status }) => `${worker} ${status ?? type}`)).toEqual([
    ...["a RUNNING", "a tool", "a message", "a DONE", "b RUNNING", "b FAILED", "null state"],
  ]);
  const times = items.map(({ timestamp }) => timestamp);
  expect(times).toEqual(times.toSorted());
  expect(await feed("--agent", "a", "--type", "tool")).toMatchObject([{ tool: "Bash", text: "Bash make test" }]);
  expect(table + (await rig.ok("feed", root))).not.toContain("\x1b");
  expect(snapshot()).toEqual(before);
});

test("status and kill work from the pinned definition while fleet.json is broken", async () => {
  const rig = await startRig();
  const root = rig.write({ workers: [{ id: "a" }] });
  await rig.ok("launch", root);
  await rig.agent("a");
  put(join(root, "fleet.json"), '{ "workers": [');
  expect(await rig.status(root)).toMatchObject({ definition_differs: true, workers: [{ id: "a", status: "RUNNING" }] });
  expect(await rig.ok("kill", root, "a")).toContain("KILLED");
  expect((await rig.fleet("relaunch-worker", root, "a")).exitCode).toBe(2);
});

test("a journal of a newer format is refused by its version, and left as it is", async () => {
  const rig = await startRig();
  const root = rig.write({ workers: [{ id: "a" }] });
  const journal = `${JSON.stringify({ at: new Date(), type: "journal", version: 99, id: "x" })}\n`;
  put(join(root, "logs/events.jsonl"), journal);
  for (const command of ["status", "launch", "feed", "reset"])
    expect(await rig.fleet(command, root)).toMatchObject({
      exitCode: 1,
      stderr: expect.stringMatching(/version 99.*Upgrade/),
    });
  expect(read(root, "logs/events.jsonl")).toBe(journal);
});

test("a closed pipe ends a command quietly, even one that would follow for ever", async () => {
  const rig = await startRig();
  const root = rig.write({ workers: [{ id: "a", provider: "command", command: "true" }] });
  put(join(root, "workers/a/session.jsonl"), "a line of output\n".repeat(50_000));
  for (const command of ["feed fleet --follow", "view fleet a --lines 50000"]) {
    const line = `{ ${FLEET} ${command}; echo "exit $?" >&2; } | head -n 1`;
    const { stdout, stderr } = await execa("sh", ["-c", line], { env: rig.env, extendEnv: false, cwd: rig.dir });
    expect([stdout.length > 0, stderr]).toEqual([true, "exit 0"]);
  }
});

test("init writes a fleet that validates and can be drawn, and overwrites nothing", async () => {
  const rig = await startRig();
  expect(JSON.parse(await rig.ok("init", "starter", "--json"))).toEqual({ fleet: join(rig.dir, "starter") });
  expect(existsSync(join(rig.dir, "starter", JSON.parse(read(rig.dir, "starter/fleet.json")).$schema))).toBe(true);
  expect(await rig.fleet("validate", "starter")).toMatchObject({
    stdout: "starter is valid: 2 workers in 2 layers.",
    stderr: "",
  });
  expect(await rig.ok("dag", "starter")).toBe("Layer 1\n  survey\nLayer 2\n  plan  ← survey");
  expect(await rig.ok("dag", "starter", "--mermaid")).toMatch(/^flowchart LR\n[\s\S]*w0 --> w1$/);
  expect((await rig.fleet("init", "starter")).exitCode).toBe(2);
});

test.for([
  [["stauts"], 'Did you mean "status"?'],
  [["status", "nowhere"], "neither a fleet folder nor a registered fleet"],
  [["status", "fleet", "--jsn"], "--json"],
  [["view", "fleet", "reserch"], 'Did you mean "research"?'],
  [["feed", "fleet", "--type", "tools"], "state, tool, message, notice"],
  [["report", "fleet", "--output", "fleet"], "Try fleet/report.md"],
  [["wait", "fleet", "--timeout", "soon"], "90s, 5m or 2h"],
] as const)("fleet %j exits 2 and says what to do", async ([args, advice]) => {
  const rig = await startRig();
  rig.write({ workers: [{ id: "research" }] });
  const { exitCode, stdout, stderr } = await rig.fleet(...args);
  expect([exitCode, stdout]).toEqual([2, ""]);
  expect(stderr).toContain(advice);
  expect(stderr).not.toMatch(/^\s+at /m);
});

describe("help", () => {
  test("fleet --help groups the commands, with the seven first", async () => {
    const groups = (await (await startRig()).ok("--help")).split("\n\n").filter((block) => /^.*:\n {2}/.test(block));
    const names = groups.map((group) => group.match(/(?<=^ {2})\S+/gm));
    expect(names[0]).toEqual(["launch", "status", "kill", "relaunch-worker", "report", "view", "feed", "run"]);
    const entryPoints = readdirSync(packagePath("bin")).flatMap((name) => /^(?!fleet)(.+)\.ts$/.exec(name)?.[1] ?? []);
    expect(names.flat().sort()).toEqual(entryPoints.sort());
  });

  test("fleet help reaches a subcommand", async () => {
    const rig = await startRig();
    expect(await rig.ok("help", "backlog", "goal", "add")).toMatch(/^Usage: fleet backlog goal add /);
  });
});

test("report and feed warn of a worker's files that cannot be read, and show the rest", async () => {
  const rig = await startRig();
  const root = rig.write({
    workers: ["a", "b"].map((id) => ({ id, provider: "command", command: `echo from ${id}` })),
  });
  await rig.ok("launch", root, "--wait");
  const { output, result, stream } = workerPaths(root, "a");
  for (const path of [output, result, stream]) {
    remove(path);
    symlinkSync(path, path);
  }
  for (const command of ["report", "feed"]) {
    expect(await rig.fleet(command, root)).toMatchObject({
      exitCode: 0,
      stdout: expect.stringContaining("from b"),
      stderr: expect.stringMatching(/^warning: could not .*ELOOP/),
    });
  }
});
