import { mkdtempSync, readFileSync, realpathSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { expect, onTestFinished, test, vi } from "vitest";
import { identify, isAlive, signal } from "../../../lib/system/process/process.ts";
import { runProgram, runShellCommand } from "../../../lib/system/process/run-command.ts";

function setUp() {
  const cwd = realpathSync(mkdtempSync(join(tmpdir(), "fleet-command-test-")));
  onTestFinished(() => rmSync(cwd, { recursive: true }));
  const log = join(cwd, "log");
  writeFileSync(log, "");
  const output = () => readFileSync(log, "utf8");
  const printedProcesses = () => (output().match(/^\d+$/gm) ?? []).map((pid) => identify(Number(pid)));
  return { options: { cwd, log, env: { PATH: process.env.PATH } }, output, printedProcesses };
}

test("a command gets values as variables and on stdin, and its output is appended to the log", async () => {
  const { options, output } = setUp();
  writeFileSync(options.log, "earlier\n");
  const value = "$(echo run) `echo run` 'é\"";
  const exit = await runShellCommand('pwd; printf "%s\\n" "$VALUE" >&2; cat; exit 7', {
    ...options,
    env: { ...options.env, VALUE: value },
    input: value,
  });
  expect(exit).toEqual({ kind: "exited", code: 7 });
  expect(output()).toBe(`earlier\n${options.cwd}\n${value}\n${value}`);
});

test("a command need not read its input, and without any it does not wait for some", async () => {
  const { options } = setUp();
  expect(await runShellCommand("true", { ...options, input: "x".repeat(4 << 20) })).toEqual({
    kind: "exited",
    code: 0,
  });
  expect(await runShellCommand("cat", options)).toEqual({ kind: "exited", code: 0 });
});

test("a command that a signal ends is reported with that signal", async () => {
  expect(await runShellCommand("kill -TERM $$", setUp().options)).toEqual({ kind: "signalled", signal: "SIGTERM" });
});

test("a program that cannot be started is an error", async () => {
  await expect(runProgram(["no-such-program"], { ...setUp().options, input: "x" })).rejects.toThrow("ENOENT");
});

test("a server that a command leaves running is neither waited for nor ended", async () => {
  const { options, printedProcesses } = setUp();
  const exit = await runShellCommand("sleep 600 & echo $!", { ...options, timeoutMs: 600_000 });
  const [server] = printedProcesses();
  onTestFinished(() => signal(server, "SIGKILL"));
  expect([exit, isAlive(server)]).toEqual([{ kind: "exited", code: 0 }, true]);
});

const CHILD_IN_NEW_SESSION = `console.log(String(child_process.spawn("sleep", ["600"], { detached: true }).pid))`;

test.each(["aborted", "timed-out"])("a command that is %s leaves no process behind", async (kind) => {
  const { options, printedProcesses } = setUp();
  const controller = new AbortController();
  vi.useFakeTimers({ toFake: ["setTimeout", "hrtime"] });
  const exit = runShellCommand('(sleep 600 & echo $!); "$NODE" -e "$SCRIPT" & echo $$; wait', {
    ...options,
    env: { ...options.env, NODE: process.execPath, SCRIPT: CHILD_IN_NEW_SESSION },
    timeoutMs: 600_000,
    signal: controller.signal,
  });
  await vi.waitUntil(() => printedProcesses().length === 3, { timeout: 60_000 });
  const processes = printedProcesses();
  expect(processes.map(isAlive)).toEqual([true, true, true]);
  if (kind === "aborted") controller.abort();
  else vi.advanceTimersByTime(600_000);
  vi.useRealTimers();
  expect(await exit).toEqual({ kind });
  expect(processes.filter(isAlive)).toEqual([]);
});

test("a command that was aborted beforehand is not started", async () => {
  const { options, output } = setUp();
  expect(await runShellCommand("echo ran", { ...options, signal: AbortSignal.abort() })).toEqual({ kind: "aborted" });
  expect(output()).toBe("");
});
