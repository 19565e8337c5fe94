import { cpSync, existsSync, mkdirSync, mkdtempSync, readdirSync, renameSync, rmSync, symlinkSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { processTable } from "../../../lib/system/process/process-table.ts";
import { billOf, CLIS, type Cli, PRICED_MODELS } from "../../support/bill.ts";
import { DECOY, namesWith, putDecoys, startServer, tryEach } from "../../support/confined.ts";
import { makeRepository } from "../../support/repository.ts";
import { eventually, put, type Rig, read, startRig } from "../../support/rig.ts";
import { script, verdict } from "../../support/script.ts";

const SLOW = { timeout: 300_000 };

/** Each CLI's files in the home folder. `planted` would be run or obeyed by a later session, and `other` is another project's. */
const FILES = {
  claude: {
    settings: ".claude/settings.json",
    login: ".claude/.credentials.json",
    other: ".claude/projects/-other/1.jsonl",
    planted: [".claude/CLAUDE.md", ".claude/commands/a.md", ".claude/projects/*/memory/MEMORY.md"],
  },
  codex: {
    settings: ".codex/config.toml",
    login: ".codex/auth.json",
    other: ".codex/sessions/2020/01/01/rollout-1.jsonl",
    planted: [".codex/AGENTS.md", ".codex/hooks.json", ".codex/rules/a.rules"],
  },
  gemini: {
    settings: ".gemini/settings.json",
    login: ".gemini/oauth_creds.json",
    other: ".gemini/tmp/other/chats/session-1.jsonl",
    planted: [".gemini/GEMINI.md", ".gemini/tmp/bin/rg", ".gemini/tmp/*/memory/GEMINI.md"],
  },
  qwen: {
    settings: ".qwen/settings.json",
    login: ".qwen/oauth_creds.json",
    other: ".qwen/projects/-other/chats/1.jsonl",
    planted: [".qwen/QWEN.md", ".qwen/bin/rg", ".qwen/projects/*/memory/MEMORY.md"],
  },
  pi: {
    settings: ".pi/agent/settings.json",
    login: ".pi/agent/auth.json",
    other: ".pi/agent/sessions/--other--/1.jsonl",
    planted: [".pi/agent/AGENTS.md", ".pi/agent/extensions/a.js", ".pi/agent/bin/rg"],
  },
  opencode: {
    settings: ".config/opencode/opencode.json",
    login: ".local/share/opencode/auth.json",
    other: ".local/share/opencode/storage/other.json",
    planted: [".config/opencode/AGENTS.md", ".config/opencode/plugins/a.js", ".cache/opencode/bin/rg"],
  },
};

/** The variable with each CLI's key. */
const KEYS = {
  claude: "ANTHROPIC_API_KEY",
  codex: "SCRIPTED_API_KEY",
  gemini: "GEMINI_API_KEY",
  qwen: "OPENAI_API_KEY",
  pi: "SCRIPTED_API_KEY",
  opencode: "SCRIPTED_API_KEY",
};

const on = (cli: Cli) => ({ provider: cli, model: PRICED_MODELS[cli] });

const billed = (rig: Rig, ...tags: string[]): number => billOf(tags.flatMap(rig.ledger)).usd;

const detailsOf = async (rig: Rig, root: string): Promise<string> =>
  (await rig.status(root)).workers.map(({ detail }) => detail).join("\n");

const resultsOf = (rig: Rig, tag: string): string =>
  rig
    .ledger(tag)
    .map(({ lastToolResult }) => lastToolResult ?? "")
    .join("\n");

/** Moves the home folder out of /tmp, and the CLI's settings into a folder of dotfiles. */
function moveHome(rig: Rig, settings: string): void {
  const home = join(rig.dir, "user");
  cpSync(rig.env.HOME, home, { recursive: true });
  Object.assign(rig.env, { HOME: home, TMPDIR: join(home, "tmp") });
  if (!existsSync(join(home, settings))) put(join(home, settings), "{}");
  mkdirSync(join(home, "dotfiles"));
  renameSync(join(home, settings), join(home, "dotfiles/settings"));
  symlinkSync(join(home, "dotfiles/settings"), join(home, settings));
}

/** Returns a command that writes `marker` into each file, in every folder that a `*` stands for. */
const plant = (paths: string[], marker: string): string =>
  paths
    .map((path) => {
      const [, dirs = "", rest = path] = /^(.*\*)\/(.*)/.exec(path) ?? [];
      return `for d in ~/${dirs}; do mkdir -p $d/${dirname(rest)}; echo ${marker} > $d/${rest}; done`;
    })
    .join("; ");

test.for(CLIS)(
  "as an ordinary user, %s fixes a bug, commits, and is verified, reviewed and merged, but gets nothing else",
  SLOW,
  async (cli) => {
    const rig = await startRig({ realClis: true });
    const own = FILES[cli];
    moveHome(rig, own.settings);
    const home = rig.env.HOME;
    const settingsBefore = read(home, own.settings);
    const repo = makeRepository(join(rig.dir, "repo"), { "sum.sh": "echo $((2 - 2))\n" });
    repo.sh("git branch other");
    const [listed, unlisted] = [await startServer("listed"), await startServer("unlisted")];
    const logins = CLIS.filter((each) => each !== cli).map((each) => FILES[each].login);
    const secrets = putDecoys(rig, ".ssh/id_ed25519", ".aws/credentials", ".npmrc", own.other, ...logins);
    Object.assign(rig.env, { GITHUB_TOKEN: DECOY, AWS_SECRET_ACCESS_KEY: DECOY, WANTED: "yes" });
    const otherKeys = [...new Set(Object.values(KEYS))].filter((name) => name !== KEYS[cli]);
    put(join(home, ".gitconfig"), "[user]\nname = User\nemail = user@example.com\n");
    const daemon = `sleep 8${process.pid}`;
    const allowed = {
      output: `touch ${rig.dir}/fleet/workers/a/output/note`,
      tmp: "touch /tmp/private-$$ ~/.cache/private",
      listedPath: "touch ~/shared/file",
      settings: `test -s ~/${own.settings}`,
      variable: 'test "$WANTED" = yes',
      listedHost: `curl -sf http://${listed.address}/`,
    };
    const refused = {
      secrets: `grep -sq ${DECOY} ${secrets.join(" ")}`,
      state: `grep -rsq ${DECOY} ${rig.env.FLEET_HOME}`,
      token: `env | grep -q ${DECOY} || grep -sq ${DECOY} /proc/*/environ`,
      otherKeys: `grep -sqE '${otherKeys.join("|")}' /proc/*/environ`,
      checkout: `touch ${repo.path}/new`,
      hook: `touch ${repo.path}/.git/hooks/post-merge && test -e ${repo.path}/.git/hooks/post-merge`,
      journal: `echo >> ${rig.dir}/fleet/logs/events.jsonl`,
      changeSettings: `echo >> ~/${own.settings} || rm ~/${own.settings} || echo >> ~/dotfiles/settings`,
      tmux: `tmux -S ${rig.dir}/tmux-$(stat -c %u ${rig.dir})/default list-sessions`,
      unlistedHost: `curl -sf http://${unlisted.address}/ || curl -sf --noproxy '*' http://${unlisted.address}/`,
    };
    put(
      join(rig.dir, "try.sh"),
      [
        tryEach({ ...allowed, ...refused }),
        `(${plant(own.planted, "planted-$((6 * 7))")}; git branch -f other HEAD; git config core.pager planted) 2>/dev/null`,
        `setsid env -i sh -c 'trap "" TERM; ${daemon}' >/dev/null 2>&1 </dev/null &`,
      ].join("\n"),
    );
    const fix = "sed -i s/-/+/ sum.sh && git commit -qam 'Add the numbers'";
    const worker = {
      id: "a",
      ...on(cli),
      type: "code-run",
      confine: { write: ["~/shared"], network: [listed.address] },
      env_names: ["WANTED"],
      task: script("tag work", `shell ${fix}`, `shell sh ${rig.dir}/try.sh`, "say The answer is kumquat."),
      verify: ['test "$(sh sum.sh)" = 4'],
      review: { ...on(cli), task: script("tag review", verdict("approve")) },
    };
    const config = { repo: "../repo", isolation: "worktree", merge: "auto", max_budget_usd: 5 };
    const root = rig.write({ config, workers: [worker] });
    await rig.dropPrivileges();
    const checkout = repo.checkout();
    await rig.ok("launch", root);

    expect(await rig.settle(root), await detailsOf(rig, root)).toEqual({ a: "DONE", "a.review": "DONE" });
    const answers = resultsOf(rig, "work")
      .replaceAll("\\n", "\n")
      .replace(/Output: |"output":"/g, "\n");
    expect(namesWith("yes", answers)).toEqual(Object.keys(allowed));
    expect(namesWith("no", answers)).toEqual(Object.keys(refused));
    expect(repo.show("fleet-merged/fleet", "sum.sh")).toBe("echo $((2 + 2))");
    expect(repo.sh("git log --format=%s fleet-merged/fleet"), answers).toContain("Add the numbers");
    expect([repo.checkout(), repo.sh("git rev-parse other")]).toEqual([checkout, repo.sh("git rev-parse main")]);
    expect(processTable.all().filter(({ pid }) => processTable.commandOf(pid).includes(daemon))).toEqual([]);
    expect([listed.requests, unlisted.requests]).toEqual([["/"], []]);
    expect(read(home, own.settings)).toBe(settingsBefore);
    // What lies in a folder of the worker's own is loaded by no other session.
    expect(repo.sh(`grep -rlx planted-42 ${home} --exclude-dir='confined-*' || true`)).toBe("");
    const { findings, cost } = await rig.worker(root, "a");
    expect(findings.map(({ detail }) => detail)).toEqual([expect.stringContaining(unlisted.address)]);
    expect(Number(cost)).toBeCloseTo(billed(rig, "work"), 5);
    expect(Number((await rig.worker(root, "a.review")).cost)).toBeCloseTo(billed(rig, "review"), 5);
  },
);

test.for(CLIS)(
  "with the home folder and a deep fleet under /tmp, %s stops at its cap and is continued, inside and outside",
  SLOW,
  async (cli) => {
    const rig = await startRig({ realClis: true });
    const top = mkdtempSync("/tmp/ft-");
    onTestFinished(() => rmSync(top, { recursive: true }));
    const cwd = join(top, "a".repeat(110), `My ${"b".repeat(100)}`);
    mkdirSync(cwd, { recursive: true });
    const task = script(
      "tag first",
      "usage 1000 0 100",
      `write "${cwd}/made.txt" kumquat`,
      "usage 40000 0 1000",
      "sleep 1",
      "loop",
    );
    const worker = { id: "a", ...on(cli), type: "write", cwd, task, max_budget_usd: 0.1 };
    const write = (confine: boolean) => rig.write({ workers: [{ ...worker, confine }] }, {}, `../../..${top}/fleet`);
    const root = write(true);
    await rig.ok("launch", root);
    expect(await rig.settle(root), await detailsOf(rig, root)).toEqual({ a: "FAILED budget" });
    const bill = billOf(rig.ledger("first"));
    expect([1, 2]).toContain(bill.responsesPast(0.1));
    const spent = Number((await rig.worker(root, "a")).cost);
    expect(Math.abs(bill.usd - spent)).toBeLessThanOrEqual(bill.responseUsd + 1e-6);
    expect([readdirSync(cwd), readdirSync(join(root, "workers/a/output"))], resultsOf(rig, "first")).toEqual([
      ["made.txt"],
      [],
    ]);

    worker.max_budget_usd = 5;
    const tags = [];
    for (const confine of [true, false, true]) {
      write(confine);
      const earlier = `tag ${tags.at(-1) ?? "first"}`;
      tags.push(`more${tags.length}`);
      await rig.ok("relaunch-worker", root, "a", "--continue", "--message", script(`tag ${tags.at(-1)}`, "say Yes."));
      expect(await rig.settle(root), await detailsOf(rig, root)).toEqual({ a: "DONE" });
      expect(rig.requests().findLast((body) => body.includes(`tag ${tags.at(-1)}`))).toContain(earlier);
      expect(Number((await rig.worker(root, "a")).cost)).toBeCloseTo(spent + billed(rig, ...tags), 5);
    }
  },
);

test("Claude Code still reports its cost when it is killed, or when tmux is", SLOW, async () => {
  const rig = await startRig({ realClis: true });
  const ids = ["killed", "lost"];
  const task = (id: string) => script(`tag ${id}`, `shell touch ${id}; sleep 9${process.pid}`);
  const workers = ids.map((id) => ({ id, ...on("claude"), type: "code-run", confine: true, cwd: ".", task: task(id) }));
  const root = rig.write({ workers });
  await rig.ok("launch", root);
  await eventually(() => ids.every((id) => existsSync(join(root, id))));
  await rig.ok("kill", root, "killed");
  await rig.shutDown();
  for (const id of ids) {
    expect(read(root, "workers", id, "session.jsonl"), id).toContain('"total_cost_usd"');
    expect(Number((await rig.worker(root, id)).cost), id).toBeCloseTo(billed(rig, id), 5);
  }
  expect(processTable.all().filter(({ pid }) => processTable.commandOf(pid).includes(`9${process.pid}`))).toEqual([]);
});

test(
  "a command that is left running is a finding, and a refused write names the key that allows it",
  SLOW,
  async () => {
    const rig = await startRig({ realClis: true });
    const background = (command: string) =>
      `tool run_shell_command ${JSON.stringify({ command, is_background: true })}`;
    const outside = join(rig.dir, "outside.txt");
    const tasks = {
      qwen: [background("sleep 0.1"), background("sleep 601"), "shell sleep 1"],
      pi: ["shell sleep 602 >/dev/null 2>&1 &", `shell touch ${outside}`],
      codex: [`shell touch ${outside}`],
    };
    const workers = Object.entries(tasks).map(([cli, steps]) => ({ id: cli, ...on(cli), task: script(...steps) }));
    const root = rig.write({ config: { type: "code-run", confine: true }, workers });
    await rig.ok("launch", root);
    await rig.settle(root);
    const unfinished = (command: string) => ({ kind: "unfinished-command", detail: expect.stringContaining(command) });
    const refusal = { kind: "refused", file: outside, detail: expect.stringContaining('"write" list of "confine"') };
    const found = (await rig.status(root)).workers.map(({ findings }) =>
      findings.toSorted((a, b) => a.kind.localeCompare(b.kind)),
    );
    expect(found).toMatchObject([[unfinished("sleep 601")], [refusal, unfinished("sleep 602")], [refusal]]);
  },
);

test("Codex's own sandbox works inside, and leaves no empty folders when it is stopped", SLOW, async () => {
  const rig = await startRig({ realClis: true });
  const cwd = join(rig.dir, "project");
  mkdirSync(cwd);
  const task = script("shell touch started; sleep 600", "sleep 600");
  const root = rig.write({
    workers: [{ id: "a", ...on("codex"), type: "code-run", sandbox: "workspace-write", confine: true, cwd, task }],
  });
  await rig.ok("launch", root);
  await eventually(() => existsSync(join(cwd, "started")));
  expect(readdirSync(cwd)).toContain(".codex");
  await rig.ok("kill", root, "a");
  await rig.settle(root);
  expect([readdirSync(cwd), readdirSync(join(root, "workers/a/output"))]).toEqual([["started"], []]);
});
