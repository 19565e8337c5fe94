import { chmodSync, existsSync, rmSync, statSync } from "node:fs";
import { join } from "node:path";
import { execa } from "execa";
import { expect, test } from "vitest";
import { FLEET_ARGV, put, type Rig, read, startRig } from "../../support/rig.ts";

const NEW_REPOSITORY = "git init -q && git -c user.name=a -c user.email=a@b commit -q --allow-empty -m first";

/** Runs a shell line in which `"$@"` is the command under test. */
const inShell = (rig: Rig, line: string) =>
  execa("sh", ["-c", line, "sh", ...FLEET_ARGV], { env: rig.env, extendEnv: false, cwd: rig.dir, reject: false });

/** Runs `doctor` with CLIs that answer every question with success. */
async function checkNamed(rig: Rig, wanted: string): Promise<unknown> {
  const tools = join(rig.dir, "tools");
  for (const name of ["claude", "gemini"]) {
    put(join(tools, name), "#!/bin/sh\necho 1.0\n");
    chmodSync(join(tools, name), 0o755);
  }
  const { stdout } = await rig.fleetWith({ env: { PATH: `${tools}:/usr/bin:/bin` } }, "doctor", "--json");
  expect(stdout).not.toContain("s3cret");
  return JSON.parse(stdout).checks.find(({ name }: { name: string }) => name === wanted);
}

test("under a daily cap nothing starts while the ledger cannot be written, and the fleet goes on once it can", async () => {
  const rig = await startRig();
  const ledger = join(rig.dir, "state/ledger");
  put(ledger, "");
  const root = rig.write({ workers: [{ id: "a" }] });
  expect(await checkNamed(rig, "ledger")).toMatchObject({ status: "warning" });
  expect((await rig.fleet("launch", root, "--dry-run")).stderr).toMatch(/warning: the ledger .* cannot be written/);

  put(join(rig.dir, "state/config.json"), '{"daily_budget_usd": 5}');
  expect(await checkNamed(rig, "ledger")).toMatchObject({ status: "error" });
  await rig.ok("launch", root);
  const { workers, attention } = await rig.status(root);
  expect(workers[0]).toMatchObject({ status: "BLOCKED", reason: "daily-budget" });
  expect(workers[0]?.detail).toContain("cannot be written");
  expect(attention.map(({ command }) => command)).toEqual(["fleet doctor"]);
  rmSync(ledger);
  await rig.agent("a");
});

test("a dry run, a launch and doctor name what pays, and never show a key", async () => {
  const rig = await startRig();
  put(join(rig.dir, "home/.claude/.credentials.json"), '{"claudeAiOauth": {"accessToken": "s3cret"}}');
  rig.env.ANTHROPIC_API_KEY = "s3cret";
  const root = rig.write({
    config: { hold: true },
    workers: [
      { id: "keyed" },
      { id: "own", env: { ANTHROPIC_API_KEY: "" } },
      { id: "far", host: "gpu" },
      { id: "script", provider: "command", command: "true" },
    ],
  });
  const { stdout, stderr } = await rig.fleet("launch", root, "--dry-run", "--json");
  expect(JSON.parse(stdout).payers).toMatchObject([
    { provider: "claude", workers: ["keyed"], variable: "ANTHROPIC_API_KEY", displaces: "your Claude subscription" },
    { provider: "claude", workers: ["own"], kind: "subscription", variable: null, displaces: null },
    { provider: "claude", workers: ["far"], source: "the login on gpu" },
  ]);
  expect(stdout + stderr).not.toContain("s3cret");
  expect(await rig.ok("launch", root, "--dry-run")).toContain("claude (own) is paid by your Claude subscription.");

  const fallingBack = rig.write(
    { workers: [{ id: "b", hold: true, fallback: [{ provider: "codex" }] }] },
    {},
    "second",
  );
  put(join(rig.dir, "home/.codex/auth.json"), '{"tokens": {}}');
  rig.env.CODEX_API_KEY = "s3cret";
  expect((await rig.fleet("validate", fallingBack)).stderr).toContain("warning: b: codex is paid by CODEX_API_KEY");

  expect((await rig.fleet("spawn", "task", "--hold")).stderr).toContain(
    "warning: task: claude is paid by ANTHROPIC_API_KEY, and not by your Claude subscription. To use the subscription, unset ANTHROPIC_API_KEY.",
  );
  expect(await checkNamed(rig, "claude login")).toMatchObject({ status: "warning", variable: "ANTHROPIC_API_KEY" });
});

test("doctor does not take Gemini's personal sign-in for a login, but accepts an organisation's", async () => {
  const rig = await startRig();
  put(join(rig.dir, "home/.gemini/settings.json"), '{"security": {"auth": {"selectedType": "oauth-personal"}}}');
  rig.env.GEMINI_API_KEY = "s3cret";
  expect(await checkNamed(rig, "gemini login")).toMatchObject({
    status: "warning",
    detail: expect.stringContaining("has ended for personal accounts, and so ignores GEMINI_API_KEY"),
  });
  rig.env.GOOGLE_CLOUD_PROJECT = "firm";
  expect(await checkNamed(rig, "gemini login")).toMatchObject({ status: "ok", variable: "GOOGLE_CLOUD_PROJECT" });
});

test("a limit that is meant for a command gets a note, and one that it inherits beside agents does not", async () => {
  const rig = await startRig();
  const config = { max_budget_usd: 1, type: "read-only" };
  const script = { id: "script", provider: "command", command: "true" };
  const notes = async (definition: Parameters<Rig["write"]>[0]): Promise<string[]> =>
    (await rig.fleet("launch", rig.write(definition), "--dry-run")).stderr.match(/note: .* does not limit/g) ?? [];
  const both = ['note: script: "max_budget_usd" does not limit', 'note: script: "type" does not limit'];
  expect(await notes({ config, workers: [script, { id: "agent" }] })).toEqual([]);
  expect(await notes({ workers: [{ ...script, max_budget_usd: 0 }] })).toEqual([]);
  expect(await notes({ config, workers: [script] })).toEqual(both);
  expect(await notes({ workers: [{ ...script, ...config }, { id: "agent" }] })).toEqual(both);
});

test("workers get the operator's umask and settings, and none of a calling agent's own variables", async () => {
  const rig = await startRig();
  await inShell(rig, "umask 022; tmux new-session -d -s earlier");
  const record = (name: string): string => `umask > "$FLEET_ROOT/${name}"`;
  const command = `${record("command")}; env > "$WORKER_OUTPUT_DIR/env"`;
  const root = rig.write({
    workers: [
      {
        id: "a",
        provider: "command",
        command,
        setup: record("setup"),
        verify: record("verify"),
        env: { CLAUDE_EFFORT: "mine" },
      },
    ],
  });
  const session = { CLAUDECODE: "1", CLAUDE_CODE_PROVIDER_MANAGED_BY_HOST: "1", CODEX_SANDBOX_NETWORK_DISABLED: "1" };
  Object.assign(rig.env, session, { CLAUDE_CODE_USE_BEDROCK: "1", CLAUDE_EFFORT: "high" });
  expect(await inShell(rig, 'umask 027; "$@" launch fleet --wait')).toMatchObject({ exitCode: 0 });
  expect(["setup", "command", "verify"].map((name) => read(root, name))).toEqual(Array(3).fill("0027\n"));
  const modeOf = (path: string): number => statSync(join(root, "workers/a", path)).mode & 0o777;
  expect(["output", "output/env", "session.jsonl"].map(modeOf)).toEqual([0o750, 0o640, 0o640]);
  const lines = read(root, "workers/a/output/env").split("\n");
  expect(lines.filter((line) => /^(CLAUDE|CODEX)/.test(line)).sort()).toEqual([
    "CLAUDE_CODE_USE_BEDROCK=1",
    "CLAUDE_EFFORT=mine",
  ]);
});

test.for([
  ["spawn --hold --prompt-file -", "Spawned late-task"],
  ["import file - --dir imported", "late"],
])("`%s` waits for a slow stdin that does not block", async ([args = "", expected]) => {
  const rig = await startRig();
  await inShell(rig, NEW_REPOSITORY);
  const [node, ...rest] = FLEET_ARGV;
  // Touching process.stdin makes the pipe non-blocking. The text is sent only after a read has found it empty.
  const preload = join(rig.dir, "preload.cjs");
  put(
    preload,
    `const fs = require("fs"); process.stdin; const { readSync } = fs;
    fs.readSync = (...args) => { try { return readSync(...args); } catch (error) { fs.writeSync(2, error.code); throw error; } };`,
  );
  const options = { env: rig.env, extendEnv: false, cwd: rig.dir, reject: false };
  const child = execa(node, ["--require", preload, ...rest, ...args.split(" ")], options);
  child.stderr.once("data", () => child.stdin.end("- late task\n"));
  const { exitCode, stdout, stderr } = await child;
  expect([exitCode, stdout], stderr).toEqual([0, expect.stringContaining(expected ?? "")]);
});

test.runIf(existsSync("/proc/self"))(
  "a folder that cannot be made is an error, and no command hangs on it",
  async () => {
    const rig = await startRig();
    const root = rig.write({ workers: [{ id: "a" }] });
    const results = await Promise.all([
      rig.fleet("init", "/proc/x"),
      rig.fleet("report", root, "--output", "/proc/x/report.md"),
      rig.fleetWith({ env: { FLEET_HOME: "/proc/x" } }, "launch", root),
    ]);
    for (const { stderr } of results) expect(stderr).toContain("no folder can be made in /proc");
  },
);

test("a mistake in spawn's flags is reported by the flag's name", async () => {
  const rig = await startRig();
  const mistakes: [string[], RegExp][] = [
    [["--type", "cod-run"], /^error: --type must be one of .*; did you mean "code-run"\?$/],
    [["--agent", "claud"], /^error: --agent must be one of /],
    [["--agent", "claude/-x"], /^error: the model in --agent must not start with "-"/],
    [["--agent", "command"], /^error: --agent must name an agent CLI/],
    [["--preset", "no"], /^error: --preset: there is no preset "no"/],
    [["--depends-on", "zz"], /^error: --depends-on: .* "zz", which does not exist/],
    [["--branch", "nope"], /^error: task: its --branch, nope, does not exist/],
    [["--id", "a/b"], /^error: --id may hold only/],
  ];
  await inShell(rig, NEW_REPOSITORY);
  for (const [flags, expected] of mistakes) {
    const { exitCode, stderr } = await rig.fleet("spawn", "task", ...flags);
    expect([exitCode, stderr]).toEqual([2, expect.stringMatching(expected)]);
  }
});
