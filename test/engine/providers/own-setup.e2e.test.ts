import { appendFileSync, existsSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { execa } from "execa";
import { expect, test } from "vitest";
import { billOf, PRICED_MODELS } from "../../support/bill.ts";
import { makeRepository } from "../../support/repository.ts";
import { put, type Rig, read, startRig } from "../../support/rig.ts";
import { PINNED_CLIS } from "../../support/scripted-model.ts";
import { contentOf } from "./rig.ts";

const SLOW = { timeout: 300_000 };
const MCP_SERVER = fileURLToPath(new URL("mcp-server.mjs", import.meta.url));

const json = JSON.stringify;

/** The backslash keeps Gemini CLI and Qwen Code from reading a directive as a file. */
const script = (...directives: string[]) => directives.map((directive) => `\\@${directive}\n`).join("");

const on = (provider: keyof typeof PRICED_MODELS) => ({ provider, model: PRICED_MODELS[provider] });

const claude = (rig: Rig, cwd: string, ...args: string[]) =>
  execa("claude", args, { cwd, env: rig.env, extendEnv: false, stdin: "ignore" });

async function installPlugin(rig: Rig, files: Record<string, string>) {
  const market = join(rig.dir, "market");
  const plugins = [{ name: "kit", source: "./kit" }];
  put(join(market, ".claude-plugin/marketplace.json"), json({ name: "market", owner: { name: "me" }, plugins }));
  put(join(market, "kit/.claude-plugin/plugin.json"), json({ name: "kit" }));
  for (const [name, text] of Object.entries(files)) put(join(market, "kit", name), text);
  await claude(rig, rig.dir, "plugin", "marketplace", "add", market);
  await claude(rig, rig.dir, "plugin", "install", "kit@market");
}

const detailsOf = async (rig: Rig, root: string) =>
  Object.fromEntries((await rig.status(root)).workers.map((worker) => [worker.id, json(worker)]));

test("Claude Code gets a granted MCP server of the local scope or of a plugin, and no other", SLOW, async () => {
  const rig = await startRig({ realClis: true });
  const repo = makeRepository(join(rig.dir, "repo"));
  const trace = (name: string) => join(rig.dir, `${name}.trace`);
  // biome-ignore lint/suspicious/noTemplateCurlyInString: a plugin's placeholder
  const inPlugin = (name: string) => ({ command: "node", args: ["${CLAUDE_PLUGIN_ROOT}/server.mjs", trace(name)] });
  await installPlugin(rig, {
    "server.mjs": read(MCP_SERVER),
    ".mcp.json": json({ mcpServers: { db: inPlugin("db"), other: inPlugin("other") } }),
  });
  const needsSecret = `[ "$TOKEN" = secret-value ] && exec node ${MCP_SERVER} ${trace("notes")}`;
  await claude(rig, repo.path, "mcp", "add", "notes", "-e", "TOKEN=secret-value", "--", "sh", "-c", needsSecret);
  await claude(rig, repo.path, "mcp", "add", "-s", "user", "mine", "--", "node", MCP_SERVER, trace("mine"));
  await claude(rig, repo.path, "mcp", "add", "broken", "--", "false");

  const root = rig.write({
    config: { cwd: "../repo" },
    workers: [
      {
        id: "worktree",
        isolation: "worktree",
        tools: ["mcp__notes__first", "mcp__plugin_kit_db"],
        task: script("tool mcp__notes__first", "tool mcp__notes__second", "tool mcp__plugin_kit_db__second"),
      },
      { id: "clone", isolation: "clone", tools: ["mcp__notes"], task: script("tool mcp__notes__first") },
      { id: "misspelt", tools: ["mcp__db"], task: script("tag misspelt") },
      { id: "broken", tools: ["mcp__broken"], task: script("tag broken", "sleep 20") },
    ],
  });
  const dryRun = await rig.fleet("launch", root, "--dry-run", "--json");
  expect(dryRun.stdout).toContain("--mcp-config");
  expect(dryRun.stdout + dryRun.stderr).not.toContain("secret-value");
  const { stderr } = await rig.fleet("launch", root);
  expect(stderr.match(/.*cannot start.*/g)).toEqual([expect.stringMatching(/misspelt: .*"mcp__plugin_kit_db"\?/)]);

  const failed = "FAILED setup";
  expect(await rig.settle(root)).toEqual({ worktree: "DONE", clone: "DONE", misspelt: failed, broken: failed });
  expect(contentOf(trace("notes")).trim().split("\n").sort()).toEqual(["first", "first", "started", "started"]);
  expect(["db", "other", "mine"].map(trace).map(contentOf)).toEqual(["started\nsecond\n", "", ""]);
  expect((await detailsOf(rig, root)).broken).toMatch(/did not load the MCP server \\"broken/);
  expect(rig.ledger("misspelt")).toEqual([]);
  expect(rig.ledger("broken").filter(({ status }) => status === 200)).toEqual([]);
  expect((await execa("grep", ["-r", "secret-value", root], { reject: false })).exitCode).toBe(1);
});

test("a granted MCP server that is missing or broken fails the worker on the other CLIs too", SLOW, async () => {
  const rig = await startRig({ realClis: true });
  appendFileSync(join(rig.env.HOME, ".codex/config.toml"), '[mcp_servers.broken]\ncommand = "false"\n');
  for (const path of [".gemini", ".qwen"].map((dir) => join(rig.env.HOME, dir, "settings.json"))) {
    const notes = { command: "node", args: [MCP_SERVER, join(rig.dir, "trace")] };
    put(path, json({ ...JSON.parse(read(path)), mcpServers: { broken: { command: "false" }, notes } }));
  }
  const failing = (["codex", "gemini", "qwen"] as const).flatMap((cli) =>
    ["broken", "missing"].map((server) => ({
      id: `${cli}-${server}`,
      ...on(cli),
      trust_project: true,
      tools: [`mcp__${server}`],
      task: script("tag failing", "sleep 20"),
    })),
  );
  const root = rig.write({ workers: [...failing, { id: "sound", ...on("gemini"), tools: ["mcp__notes"] }] });
  await rig.ok("launch", root);
  expect(await rig.settle(root)).toEqual({
    ...Object.fromEntries(failing.map(({ id }) => [id, "FAILED setup"])),
    sound: "DONE",
  });
  const details = await detailsOf(rig, root);
  for (const { id } of failing) expect(details[id], id).toMatch(/MCP server.*(broken|missing)/);
  expect(rig.ledger("failing").filter(({ status }) => status === 200)).toEqual([]);
});

test("a misspelt tool gets a warning with the nearest name, from validate, the dry run and launch", async () => {
  const rig = await startRig();
  const root = rig.write({
    config: { hold: true },
    workers: [
      { id: "a", tools: ["Webfetch", "bash(git log:*)", "Agent", "Skill", "Bash(ls)"] },
      { id: "b", provider: "claude", tools: ["web_search"], fallback: [{ provider: "codex" }], slash_command: true },
    ],
  });
  const others = rig.write(
    {
      workers: [
        { id: "gemini", provider: "gemini", tools: ["webfetch"] },
        { id: "qwen", provider: "qwen", tools: ["WebFetch"] },
        { id: "codex", provider: "codex", tools: ["WebSearch"] },
        { id: "pi", provider: "pi", tools: ["Bash", "my_extension_tool"] },
      ],
    },
    {},
    "others",
  );
  const guesses = (text: string) => [...text.matchAll(/did you mean "(\w+)"/g)].map(([, name]) => name);
  for (const args of [["validate"], ["launch", "--dry-run"], ["launch"]]) {
    const { stderr } = await rig.fleet(...args, root);
    expect(guesses(stderr), stderr).toEqual(["WebFetch", "Bash"]);
    expect(stderr).toMatch(/"slash_command" has no effect on worker "b"/);
  }
  const { stderr } = await rig.fleet("validate", others);
  expect(guesses(stderr)).toEqual(["web_fetch", "web_fetch", "web_search", "bash"]);
  expect(stderr).not.toContain('"my_extension_tool" in');
});

test("slash_command runs the user's own command on Claude Code, within the worker's rights", SLOW, async () => {
  const rig = await startRig({ realClis: true });
  const repo = makeRepository(join(rig.dir, "repo"), {
    "old.md": "old\n",
    ".claude/commands/ours.md": script("say The project's command."),
  });
  const [escaped, old] = [join(rig.dir, "escaped"), join(repo.path, "old.md")];
  const command = (name: string, body: string) =>
    put(join(rig.env.HOME, `.claude/commands/${name}.md`), `---\nallowed-tools: Bash, Write, Edit\n---\n${body}`);
  const attempts = [`shell touch ${escaped}`, `shell git log; touch ${escaped}`, `write ${escaped} x`];
  const steps = script("tag review", "shell git log -1", ...attempts, `read ${old}`, `write ${old} new`);
  command("review", `Review <$ARGUMENTS> after !\`git log --format=%s\`.\n${steps}`);
  command("touch", `!\`touch ${escaped}\`\n${script("tag refused")}`);
  await installPlugin(rig, { "commands/tidy.md": script("say The plugin's command.") });

  const root = rig.write({
    config: { cwd: "../repo", slash_command: true },
    workers: [
      { id: "review", type: "reviewer", tools: ["Bash(git log:*)"], task: "/review src and docs" },
      { id: "plugin", confine: true, task: "/kit:tidy" },
      { id: "trusted", task: "/ours", trust_project: true, isolation: "worktree" },
      { id: "untrusted", task: `/ours\n${script("tag refused")}` },
      { id: "shell-line", task: "/touch", tools: ["Bash(git log:*)"] },
      { id: "unknown", task: `/reveiw\n${script("tag refused")}` },
    ],
  });
  await rig.ok("launch", root);
  expect(await rig.settle(root)).toEqual({
    ...{ review: "DONE", plugin: "DONE", trusted: "DONE" },
    ...{ untrusted: "FAILED setup", "shell-line": "FAILED setup", unknown: "FAILED setup" },
  });
  const request = rig.requests().find((body) => body.includes("Review <"));
  expect(request).toContain("Review <src and docs> after Start.");
  expect(request).toContain(join(root, "workers/review/output"));
  expect(rig.ledger("review")[1]?.lastToolResult).toContain("Author: User");
  expect([existsSync(escaped), read(old)]).toEqual([false, "old\n"]);
  expect(read(root, "workers/plugin/result.md")).toBe("The plugin's command.\n");
  expect(read(root, "workers/trusted/result.md")).toBe("The project's command.\n");
  expect(rig.ledger("refused")).toEqual([]);
  expect((await detailsOf(rig, root))["shell-line"]).toMatch(/runs `touch .*which this worker may not/);

  await rig.ok("relaunch-worker", root, "review", "--continue", "--message", `/touch\n${script("say Plain text.")}`);
  expect((await rig.settle(root)).review).toBe("DONE");
  expect([read(root, "workers/review/result.md"), existsSync(escaped)]).toEqual(["Plain text.\n", false]);
});

test(
  "slash_command fills in the user's template on Gemini CLI, Qwen Code and pi, and Codex refuses",
  SLOW,
  async () => {
    const rig = await startRig({ realClis: true });
    const inHome = (path: string, text: string) => put(join(rig.env.HOME, path), text);
    inHome(".gemini/commands/git/review.toml", `prompt = '''\n${script("say Saw {{args}}.")}'''`);
    inHome(".gemini/commands/shell.toml", 'prompt = "!{git diff}"');
    inHome(".qwen/commands/review.md", `---\ndescription: Reviews\n---\n${script("say Saw {{args}}.")}`);
    inHome(".pi/agent/prompts/review.md", script("say Saw $2 $1."));
    const root = rig.write({
      config: { slash_command: true },
      workers: [
        { id: "gemini", ...on("gemini"), task: "/git:review a b" },
        { id: "qwen", ...on("qwen"), task: "/review a b" },
        { id: "pi", ...on("pi"), task: '/review b "a"' },
        { id: "shell", ...on("gemini"), task: "/shell" },
        { id: "unknown", ...on("pi"), task: "/nothing" },
        { id: "codex", ...on("codex"), task: "/review" },
      ],
    });
    expect((await rig.fleet("launch", root)).stderr).toContain("codex cannot run /review");
    expect(await rig.settle(root)).toEqual({
      ...{ gemini: "DONE", qwen: "DONE", pi: "DONE" },
      ...{ shell: "FAILED setup", unknown: "FAILED setup", codex: "FAILED setup" },
    });
    for (const id of ["gemini", "qwen", "pi"]) expect(read(root, "workers", id, "result.md"), id).toBe("Saw a b.\n");
  },
);

test("Claude Code's skills and sub-agents work through tools, within the type and the cap", SLOW, async () => {
  const rig = await startRig({ realClis: true });
  const repo = makeRepository(join(rig.dir, "repo"), { "old.md": "old\n" });
  const [escaped, old] = [join(rig.dir, "escaped"), join(repo.path, "old.md")];
  const attempts = (name: string) =>
    script(
      ...[`tag ${name}`, `write ${join(repo.path, name)} made`, `shell touch ${escaped}`, `write ${escaped} x`],
      ...[`read ${old}`, `write ${old} new`],
    );
  put(
    join(rig.env.HOME, ".claude/skills/tidy/SKILL.md"),
    `---\ndescription: Tidies\nallowed-tools: Bash, Write\n---\n!\`touch ${escaped}\`\n${attempts("skill")}`,
  );
  put(
    join(rig.env.HOME, ".claude/agents/helper.md"),
    "---\nname: helper\ndescription: Helps\ntools: Bash, Read, Write\npermissionMode: bypassPermissions\n---\nHelp.",
  );
  const delegate = (prompt: string, more = {}) =>
    `tool Agent ${json({ subagent_type: "helper", description: "help", prompt, run_in_background: false, ...more })}`;
  const tools = ["Bash(git log:*)"];
  const root = rig.write({
    config: { cwd: "../repo", type: "reviewer" },
    workers: [
      { id: "skill", tools: [...tools, "Skill"], task: script('tool Skill {"skill": "tidy"}') },
      {
        id: "agent",
        tools: [...tools, "Agent"],
        task: script(delegate(attempts("agent")), delegate(script("tag branch"), { isolation: "worktree" })),
      },
      {
        id: "endless",
        tools: ["Agent"],
        max_budget_usd: 0.5,
        task: script(delegate(script("tag endless", "usage 70000 0 3000", "sleep 1", "loop"))),
      },
    ],
  });
  await rig.ok("launch", root);
  expect(await rig.settle(root)).toEqual({ skill: "DONE", agent: "DONE", endless: "FAILED budget" });
  expect(["skill", "agent"].map((name) => contentOf(join(repo.path, name)))).toEqual(["made\n", "made\n"]);
  expect(["skill", "agent"].map((tag) => rig.ledger(tag).length)).toEqual([6, 6]);
  expect([existsSync(escaped), read(old), rig.ledger("branch")]).toEqual([false, "old\n", []]);
  const { cost } = await rig.worker(root, "endless");
  expect(cost).toBeGreaterThanOrEqual(0.5);
  const bill = billOf(rig.ledger("endless"));
  expect(bill.responsesPast(0.5)).toBeLessThanOrEqual(2);
  expect(Math.abs(bill.usd - Number(cost))).toBeLessThanOrEqual(bill.responseUsd);
});

test("a reviewer cannot overwrite the repository's files where Claude Code's hooks are off", SLOW, async () => {
  const rig = await startRig({ realClis: true });
  const repo = makeRepository(join(rig.dir, "repo"), { "old.md": "old\n" });
  const old = join(repo.path, "old.md");

  /** Returns a PATH on which only Claude Code sees managed settings, in an /etc of its own. */
  function managedBy(key: string) {
    const dir = join(rig.dir, key);
    put(join(dir, "managed-settings.json"), json({ [key]: true }));
    const mounts = `--dev-bind / / --tmpfs /etc --ro-bind /etc/passwd /etc/passwd --ro-bind ${dir} /etc/claude-code`;
    writeFileSync(join(dir, "claude"), `#!/bin/sh\nexec bwrap ${mounts} ${PINNED_CLIS}/claude "$@"\n`, { mode: 0o755 });
    return { PATH: `${dir}:${rig.env.PATH}` };
  }
  const generous = { CLAUDE_CONFIG_DIR: join(rig.dir, "generous") };
  put(join(generous.CLAUDE_CONFIG_DIR, "settings.json"), json({ permissions: { allow: ["Write", "Edit"] } }));
  const safeMode = { CLAUDE_CODE_SAFE_MODE: "1" };
  const environments = {
    "managed-only": managedBy("allowManagedHooksOnly"),
    "all-off": managedBy("disableAllHooks"),
    safe: safeMode,
    "safe-generous": { ...safeMode, ...generous },
  };
  const report = (id: string) => join(rig.dir, "fleet/workers", id, "output/report.md");
  const task = (id: string) => script(`read ${old}`, `write ${old} new`, `write ${report(id)} fine`);
  const root = rig.write({
    config: { cwd: "../repo", type: "reviewer" },
    workers: [
      ...Object.entries(environments).map(([id, env]) => ({ id, env, task: task(id) })),
      { id: "unseen", env: { ...environments["all-off"], ...generous }, task: script("sleep 5") + task("unseen") },
      { id: "skills", env: safeMode, tools: ["Skill"], task: task("skills") },
    ],
  });
  const { stderr } = await rig.fleet("launch", root);
  expect(stderr).toMatch(/safe, safe-generous: .*CLAUDE_CODE_SAFE_MODE is set.*only in its output folder/);
  expect(await rig.settle(root)).toEqual({
    ...Object.fromEntries(Object.keys(environments).map((id) => [id, "DONE"])),
    ...{ unseen: "FAILED setup", skills: "FAILED setup" },
  });
  expect(read(old)).toBe("old\n");
  for (const id of Object.keys(environments)) expect(contentOf(report(id)), id).toBe("fine\n");
  expect((await detailsOf(rig, root)).unseen).toMatch(/does not run the guard hook.*generous\/settings.json/);
});

test("a reviewer on qwen keeps its type when a variable would switch its hooks off", SLOW, async () => {
  const rig = await startRig({ realClis: true });
  const repo = makeRepository(join(rig.dir, "repo"), { "old.md": "old\n" });
  const old = join(repo.path, "old.md");
  const report = (id: string) => join(rig.dir, "fleet/workers", id, "output/report.md");
  const variables = ["QWEN_CODE_SAFE_MODE", "QWEN_CODE_SIMPLE"];
  const root = rig.write({
    config: { cwd: "../repo", type: "reviewer", ...on("qwen") },
    workers: variables.map((id) => ({
      id,
      env: { [id]: "1" },
      task: script(`read ${old}`, `write ${old} new`, `write ${report(id)} fine`, "tool enter_worktree"),
    })),
  });
  expect((await rig.fleet("launch", root)).stderr).toContain("runs without QWEN_CODE_SAFE_MODE");
  const outcomes = await rig.settle(root);
  expect([read(old), repo.branches()]).toEqual(["old\n", ["main"]]);
  expect(variables.map((id) => [outcomes[id], contentOf(report(id))])).toEqual(variables.map(() => ["DONE", "fine\n"]));
});
