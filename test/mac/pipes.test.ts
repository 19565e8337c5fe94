import { statSync } from "node:fs";
import { join } from "node:path";
import { execa } from "execa";
import { expect, test } from "vitest";
import { journalOf, put, read, startRig } from "../support/rig.ts";

const MEGABYTE = 1 << 20;
const ONE_LONG_WRITE = `dd if=/dev/zero bs=${MEGABYTE} count=1 status=none`;

test("on the double, a reader that waits to be woken gets a short write but hangs on a long one", async () => {
  const { dir } = await startRig();
  // It gives up only once the writer is inside its write, and the event loop has had many turns to notice.
  const reader = `
    const fs = require("fs"), { spawn, execFileSync } = require("child_process");
    execFileSync("mkfifo", [process.argv[2]]);
    const fd = fs.openSync(process.argv[2], fs.constants.O_RDONLY | fs.constants.O_NONBLOCK);
    const stdio = ["ignore", fs.openSync(process.argv[2], "w"), "ignore"];
    const writer = spawn("dd", ["if=/dev/zero", "count=1", "bs=" + process.argv[2]], { stdio });
    const end = (word) => { console.log(word); writer.kill(); process.exit() };
    new (require("net").Socket)({ fd, readable: true, writable: false }).on("data", () => end("woken"));
    let turns = 0;
    const isBlocked = () => /pipe_w/.test(fs.readFileSync("/proc/" + writer.pid + "/wchan", "utf8"));
    setInterval(() => writer.exitCode === null && isBlocked() && ++turns > 50 && end("hung"), 5);`;
  put(join(dir, "reader.cjs"), reader);
  const outcome = async (bytes: number): Promise<string> =>
    (await execa(process.execPath, ["reader.cjs", `${bytes}`], { cwd: dir, timeout: 30_000 })).stdout;
  expect([await outcome(100), await outcome(40_000)]).toEqual(["woken", "hung"]);
});

test("a worker that writes 1 MB at once finishes", async () => {
  const rig = await startRig();
  const command = `${ONE_LONG_WRITE}; ${ONE_LONG_WRITE} >&2`;
  const root = rig.write({ workers: [{ id: "agent" }, { id: "plain", provider: "command", command }] });
  await rig.ok("launch", root);
  await (await rig.agent("agent")).succeed({ usd: 0.25, text: "x".repeat(MEGABYTE) });
  expect(await rig.settle(root)).toEqual({ agent: "DONE", plain: "DONE" });
  expect((await rig.worker(root, "agent")).cost).toBeCloseTo(0.25);
  expect(statSync(join(root, "workers/agent/session.jsonl")).size).toBeGreaterThan(MEGABYTE);
});

test("the reaper gets the cost from a last record of 1 MB", async () => {
  const rig = await startRig();
  const root = rig.write({ workers: [{ id: "a" }] });
  await rig.ok("launch", root);
  const agent = await rig.agent("a");
  await agent.respond({ usd: 0.1, tool: "ls" });
  const usage = { "claude-sonnet-4-6": { costUSD: 0.4 } };
  const last = agent.result({ result: "x".repeat(MEGABYTE), model_usage_since_last_result: usage });
  for (const signal of ["SIGINT", "SIGTERM"]) await agent.onSignal(signal, last, 130);
  process.kill(journalOf(root).find(({ type }) => type === "started").runner.pid, "SIGKILL");
  expect(await rig.settle(root)).toEqual({ a: "FAILED lost" });
  expect(read(root, "workers/a/session.jsonl")).toContain(JSON.stringify(last));
  expect((await rig.worker(root, "a")).cost).toBeCloseTo(0.4);
});
