import { existsSync, mkdirSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { CLIS, type Cli, PRICED_MODELS } from "../../support/bill.ts";
import { makeRepository } from "../../support/repository.ts";
import { eventually, read, startRig } from "../../support/rig.ts";

type Settings = Record<string, unknown>;

/** The backslash keeps Gemini CLI and Qwen Code from reading a directive as a file. */
const script = (...directives: string[]) =>
  ["Follow the script.", ...directives.map((each) => `\\@${each}`)].join("\n");
const call = (tool: string, args: unknown) => `tool ${tool} ${JSON.stringify(args)}`;

const on = (cli: Cli, id: string, settings: Settings, ...directives: string[]) => ({
  id,
  provider: cli,
  model: PRICED_MODELS[cli],
  task: script(`tag ${id}`, ...directives),
  ...settings,
});

const LOG = "touch: cannot touch '/etc/x': Read-only file system\nThis file belongs to git.\npatch rejected: no\n";

/** The README's layout: the fleet's folder lies in the project. */
async function startProject() {
  const rig = await startRig({ realClis: true });
  const repo = makeRepository(join(rig.dir, "repo"), {
    "a.md": "old\n",
    "errors.log": LOG,
    ".gitignore": "private.txt\n",
  });
  const root = join(repo.path, "fleet");
  async function launch(workers: Settings[]) {
    rig.write({ config: { cwd: "..", max_concurrent: 3 }, workers }, {}, "repo/fleet");
    await rig.ok("launch", root);
  }
  async function run(workers: Settings[]) {
    await launch(workers);
    const states = await rig.settle(root);
    const status = await rig.status(root);
    return {
      states,
      findings: Object.fromEntries(status.workers.map(({ id, findings }) => [id, findings])),
      needsYou: [...new Set(status.attention.flatMap(({ worker }) => worker ?? []))].sort(),
    };
  }
  return { rig, repo, root, launch, run };
}

const finding = (kind: string, file: string, detail: RegExp) => ({ kind, file, detail: expect.stringMatching(detail) });
const refused = (file: string, detail: RegExp) => finding("refused", file, detail);
const unfinished = (command: string) => finding("unfinished-command", "", new RegExp(`stopped: ${command}`));

test.for(CLIS)("refusals on %s name what would allow the call, and need you only if nothing was made", async (cli) => {
  const { rig, repo, root, run } = await startProject();
  const [a, b, outside] = [join(repo.path, "a.md"), join(repo.path, "b.md"), join(rig.dir, "outside.md")];
  const { states, findings, needsYou } = await run([
    on(cli, "mute", {}, `read ${a}`, `write ${a} new`, `write ${b} new`),
    on(cli, "curious", {}, "shell node -e \"fs.mkdirSync('cache'+1)\"", `read ${a}`, "say It says old."),
    on(cli, "shut-out", { type: "write" }, `write ${outside} new`, `write ${root}/logs/x new`),
    on(
      cli,
      "goes-on",
      { type: "reviewer" },
      `read ${a}`,
      `write ${a} new`,
      `write ${root}/workers/goes-on/output/r.md ok`,
    ),
    on(
      cli,
      "ordinary",
      { type: "code-run" },
      "shell cat errors.log; exit 1",
      `read ${repo.path}/errors.log`,
      "shell no-such-program",
      call("nonsense", {}),
    ),
  ]);

  expect(new Set(Object.values(states))).toEqual(new Set(["DONE"]));
  expect(findings).toEqual({
    mute: [refused("a.md", /^(write\w*|apply_patch) was refused 2 times \(also for b.md\).*"type": "write"/i)],
    curious: [
      refused(cli === "codex" ? "cache1" : "", /(shell|bash)\w* was refused once.*"type": "(code-run|write)"/i),
    ],
    "shut-out": [refused(outside, /"add_dirs"/), refused("fleet/logs/x", /belongs to the fleet/)],
    "goes-on": [refused("a.md", /once: a reviewer worker may not write there.*"type": "write"/)],
    ordinary: [],
  });
  expect(needsYou).toEqual(["mute", "shut-out"]);
});

test("Codex's sandbox refuses without a word on stdout, and each refusal is still counted once", async () => {
  const { rig, repo, run } = await startProject();
  const patch = JSON.stringify("*** Begin Patch\n*** Add File: b.md\n+new\n*** End Patch\n");
  const workers = [
    on("codex", "shell", {}, "shell cat a.md", "shell echo new > b.md", "shell sleep 1; touch c.md; true"),
    on("codex", "caught", {}, call("exec", `try { await tools.apply_patch(${patch}); } catch {}`)),
    on("codex", "key", { type: "write", sandbox: "read-only" }, `write ${repo.path}/b.md new`),
    on("codex", "offline", { type: "write" }, `shell curl -sS ${rig.env.ANTHROPIC_BASE_URL}/ledger`),
    on(
      "codex",
      "commits",
      { type: "code-run", isolation: "worktree" },
      "shell echo new > a.md",
      "shell git commit -am New",
    ),
  ];
  // Codex's default model calls its tools from a script. The model of the other tests calls them directly.
  const { findings, needsYou } = await run(
    workers.map((worker) => ({ ...worker, model: undefined, max_budget_usd: 0 })),
  );
  expect(findings).toEqual({
    shell: [refused("b.md", /^shell was refused 2 times \(also for c.md\)/)],
    caught: [refused("", /^apply_patch was refused once.*"type": "write"/)],
    key: [refused("b.md", /"sandbox": "workspace-write"/)],
    offline: [refused("", /no network.*"type": "code-run"/)],
    commits: [
      { kind: "refused", file: expect.stringMatching(/index.lock$/), detail: expect.stringMatching(/"sandbox"/) },
    ],
  });
  expect(needsYou).toEqual(["caught", "key", "offline", "shell"]);
});

test("fail_on forgives a refusal once the agent has done the work in another way, and not before", async () => {
  const { rig, root, run } = await startProject();
  const settings = { type: "write", fail_on: ["refused"], verify_retries: 1 };
  const first = [`write ${rig.dir}/outside.md new`, "on cannot be accepted"];
  const { states, findings } = await run([
    on("pi", "mends", settings, ...first, `write ${root}/workers/mends/output/r.md ok`),
    on("pi", "shrugs", settings, ...first, "say Sorry."),
  ]);
  expect([states, findings.mends]).toEqual([{ mends: "DONE", shrugs: "FAILED verify" }, []]);
});

const IN_BACKGROUND: Record<Cli, (command: string) => string> = {
  claude: (command) => call("Bash", { command, run_in_background: true, timeout: 5000 }),
  codex: (cmd) => call("exec_command", { cmd, yield_time_ms: 250 }),
  gemini: (command) => call("run_shell_command", { command, is_background: true }),
  qwen: (command) => call("run_shell_command", { command, is_background: true }),
  pi: (command) => `shell (${command}) >/dev/null 2>&1 &`,
  opencode: (command) => `shell (${command}) >/dev/null 2>&1 &`,
};

test.for(CLIS)("a command that %s leaves running is a finding, and one that has ended is not", async (cli) => {
  const { rig, root, run } = await startProject();
  const type = "code-run";
  const setup = "sleep 304 >/dev/null 2>&1 &";
  const daemon = "shell setsid -f sleep 303 >/dev/null 2>&1";
  const { states, findings, needsYou } = await run([
    on(cli, "leaves", { type }, IN_BACKGROUND[cli]("sleep 301"), "say The answer."),
    on(cli, "ampersand", { type }, "shell sh -c 'nohup sleep 302 >/dev/null 2>&1 & sleep 1'"),
    on(
      cli,
      "waits",
      { type, setup },
      IN_BACKGROUND[cli]("sleep 1"),
      // Gemini CLI and Qwen Code do not report the end of that command, so the runner has to see it before the answer.
      "shell sleep 1.9",
      "shell sleep 1.8",
      "shell nohup true >/dev/null 2>&1 &",
      daemon,
      "shell sleep 1.9",
    ),
    on(cli, "limited", { type, max_turns: 3 }, IN_BACKGROUND[cli]("sleep 305"), "sleep 0.3", "loop"),
  ]);
  expect(states).toEqual({ leaves: "DONE", ampersand: "DONE", waits: "DONE", limited: "FAILED max-turns" });
  expect(findings).toEqual({
    leaves: [unfinished(".?sleep 301")],
    // Codex's sandbox ends such a process together with the command that started it.
    ampersand: cli === "codex" ? [] : [unfinished("sh -c .*nohup sleep 302")],
    waits: [],
    limited: [],
  });
  expect(needsYou).toContain("leaves");
  expect(read(root, "workers/leaves/result.md").trim()).toBe("The answer.");
  expect((await rig.worker(root, "leaves")).turns).toBe(2);
});

test("Claude Code may wait for a background command after its result, within the worker's limits", async () => {
  const { repo, run } = await startProject();
  const background = (command: string) => call("Bash", { command, run_in_background: true });
  const subAgent = call("Agent", { description: "dig", subagent_type: "general-purpose", prompt: "@sleep 0.3\n@loop" });
  const type = "code-run";
  const { states, findings } = await run([
    on("claude", "builds", { type }, background("sleep 13; touch built")),
    on("claude", "serves", { type, timeout_seconds: 15 }, background("sleep 306")),
    on("claude", "asks", { type }, background("sleep 307"), "say FLEET: question Which port?"),
    on("claude", "delegates", { type, tools: ["Agent"], max_budget_usd: 0.02 }, subAgent),
  ]);
  expect(states).toEqual({ builds: "DONE", serves: "DONE", asks: "BLOCKED question", delegates: "FAILED budget" });
  expect(existsSync(join(repo.path, "built"))).toBe(true);
  expect(findings).toMatchObject({ builds: [], serves: [unfinished("sleep 306")], delegates: [] });
});

const LIST: Record<Cli, (dir: string) => string[]> = {
  claude: (path) => [call("Glob", { pattern: "*", path })],
  codex: (path) => [`shell rg --files ${path}`],
  gemini: (dir_path) => [call("list_directory", { dir_path }), call("glob", { pattern: "*", dir_path })],
  qwen: (path) => [call("list_directory", { path }), call("glob", { pattern: "*", path })],
  pi: (path) => [call("ls", { path })],
  opencode: (path) => [call("read", { filePath: path }), call("glob", { pattern: "*", path })],
};

test("a dependent on every CLI reads and lists results that git ignores", async () => {
  const { rig, repo, root, run } = await startProject();
  const dir = join(root, "workers/first");
  const command = 'echo in-the-report > "$WORKER_OUTPUT_DIR/report.md"; echo hidden > private.txt; echo in-the-answer';
  const steps = (cli: Cli) => [`read ${dir}/output/report.md`, `read ${dir}/result.md`, ...LIST[cli](`${dir}/output`)];
  await run([
    { id: "first", provider: "command", command },
    ...CLIS.map((cli) => on(cli, cli, { depends_on: ["first"] }, ...steps(cli))),
    on("gemini", "pries", { depends_on: ["first"] }, `read ${repo.path}/private.txt`),
  ]);
  const resultsOf = (tag: string) =>
    rig.ledger(tag).flatMap(({ step, lastToolResult }) => (step && lastToolResult) || []);
  for (const cli of CLIS) {
    const wanted = ["in-the-report", "in-the-answer", ...LIST[cli]("").map(() => "report.md")];
    expect.soft(resultsOf(cli), cli).toEqual(wanted.map((text) => expect.stringContaining(text)));
  }
  expect(resultsOf("pries")).toEqual([expect.stringContaining("is ignored")]);
  expect(repo.sh("git status --porcelain -uall")).toBe("?? fleet/fleet.json");
});

test("a stopped Codex leaves no empty folders, except the user's own and those that another Codex uses", async () => {
  const { rig, repo, root, launch } = await startProject();
  const shared = join(rig.dir, "shared");
  mkdirSync(join(shared, ".agents"), { recursive: true });
  const hidden = (dir: string) => readdirSync(dir).filter((name) => /^\.(git|codex|agents|aws)$/.test(name));
  const worker = (id: string) =>
    on("codex", id, { type: "write", add_dirs: [shared] }, `shell touch ${id}.up; sleep 300`);
  await launch([worker("a"), worker("b")]);
  await eventually(() => ["a.up", "b.up"].every((name) => existsSync(join(repo.path, name))));

  await rig.ok("kill", root, "a");
  await rig.workerUntil(root, "a", "KILLED");
  expect([hidden(shared).length, hidden(join(root, "workers/a/output"))]).toEqual([4, []]);
  await rig.ok("kill", root, "b");
  await rig.workerUntil(root, "b", "KILLED");
  expect([hidden(shared), hidden(repo.path)]).toEqual([[".agents"], [".git"]]);
});

test("a command that is left running is a finding even if the CLI does not exit after its result", async () => {
  const rig = await startRig();
  const root = rig.write({ workers: [{ id: "a", type: "code-run" }] });
  await rig.ok("launch", root);
  const agent = await rig.agent("a");
  await agent.bash("setsid -w sh -c 'sleep 308 >/dev/null 2>&1 &'");
  await agent.respond({ text: "Done." });
  await agent.emit(agent.result());
  expect(await rig.settle(root)).toEqual({ a: "DONE" });
  expect((await rig.worker(root, "a")).findings).toEqual([unfinished("setsid .*sleep 308")]);
});
