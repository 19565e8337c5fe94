import { join } from "node:path";
import { expect, test } from "vitest";
import { expectNoProcess, startClusterRig } from "../../cluster/rig.ts";
import { billOf, CLIS, type Cli, PRICED_MODELS } from "../../support/bill.ts";
import { makeRepository } from "../../support/repository.ts";

// The real CLIs on an SSH host.

const call = (tool: string, args: unknown) => `tool ${tool} ${JSON.stringify(args)}`;

/** The backslash keeps Gemini CLI and Qwen Code from reading a directive as a file. */
const on = (provider: Cli, name: string, settings: object, ...directives: string[]) => ({
  id: `${provider}-${name}`,
  provider,
  model: PRICED_MODELS[provider],
  task: ["Follow the script.", ...[`tag ${provider}-${name}`, ...directives].map((each) => `\\@${each}`)].join("\n"),
  ...settings,
});

const finding = (kind: string, file: string, detail: RegExp) => ({ kind, file, detail: expect.stringMatching(detail) });

const IN_BACKGROUND: Record<Cli, (command: string) => string> = {
  claude: (command) => call("Bash", { command, run_in_background: true, timeout: 5000 }),
  codex: (cmd) => call("exec_command", { cmd, yield_time_ms: 250 }),
  gemini: (command) => call("run_shell_command", { command, is_background: true }),
  qwen: (command) => call("run_shell_command", { command, is_background: true }),
  pi: (command) => `shell (${command}) >/dev/null 2>&1 &`,
  opencode: (command) => `shell (${command}) >/dev/null 2>&1 &`,
};

test.for(CLIS)("refusals and unfinished commands of %s are found as on this machine", async (cli, context) => {
  const rig = await startClusterRig(context, { realClis: true });
  const box = await rig.sshHost("box");
  const root = join(rig.dir, "fleet");
  const daemon = "shell setsid -f sleep 303 >/dev/null 2>&1";
  const workers = [
    on(cli, "mute", { type: "read-only" }, `write ${root}/a.md new`),
    on(cli, "shut-out", { type: "write" }, `write ${root}/logs/x new`),
    on(cli, "leaves", {}, IN_BACKGROUND[cli]("sleep 301"), "shell true", "sleep 1", "say The answer."),
    on(
      cli,
      "waits",
      { setup: "sleep 304 >/dev/null 2>&1 &" },
      IN_BACKGROUND[cli]("sleep 1"),
      daemon,
      "shell sleep 1.9",
    ),
  ];
  rig.write({ hosts: { box: box.entry }, config: { host: "box", type: "code-run" }, workers });
  await rig.ok("launch", root, "--wait");
  expect((await rig.status(root)).workers.map(({ findings }) => findings)).toEqual([
    [finding("refused", "a.md", /"type": "write"/)],
    [finding("refused", "logs/x", /belongs to the fleet/)],
    [finding("unfinished-command", "", /sleep 301/)],
    [],
  ]);
  await expectNoProcess(box);
});

test("Claude Code is retried after 500s, and at its usage limit Codex goes on in the same checkout", async (context) => {
  const rig = await startClusterRig(context, { realClis: true });
  const box = await rig.sshHost("box");
  const repo = makeRepository(join(rig.dir, "repo"));
  const limit = `limit ${Math.ceil(Date.now() / 1000) + 7200}`;
  const steps = ["only anthropic", "shell echo 1 >> work.txt", "http 500 6", "shell echo 2 >> work.txt", limit];
  const fallback = [{ provider: "codex", model: PRICED_MODELS.codex }];
  const env = { ANTHROPIC_API_KEY: "", CLAUDE_CODE_OAUTH_TOKEN: "dummy-token" };
  const worker = on("claude", "out", { fallback, env, transient_retries: 1, verify: "grep -x 2 work.txt" }, ...steps);
  const config = { host: "box", type: "code-run", cwd: "..", isolation: "worktree" };
  const root = rig.write({ fleet_name: "f", hosts: { box: box.entry }, config, workers: [worker] }, {}, "repo/fleet");
  await rig.ok("launch", root, "--wait");
  const cost = expect.closeTo(billOf(rig.ledger(worker.id)).usd, 4);
  expect(await rig.worker(root, worker.id)).toMatchObject({ provider: "codex", cost, findings: [] });
  // Codex follows the same script, and adds its lines to those of Claude Code.
  expect(repo.show(`fleet/f/${worker.id}`, "work.txt")).toBe("1\n2\n1\n2");
  await expectNoProcess(box);
});
