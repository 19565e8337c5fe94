import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { packagePath } from "../../../lib/system/package.ts";
import { clusterPath } from "../../cluster/cluster.ts";
import { expectNoProcess, expectSoon, killRunner, startClusterRig } from "../../cluster/rig.ts";
import { takeSlurmNode } from "../../cluster/slurm-node.ts";
import { billOf, PRICED_MODELS } from "../../support/bill.ts";
import { DECOY, namesWith, putDecoys, tryEach } from "../../support/confined.ts";
import { makeRepository } from "../../support/repository.ts";
import { put, read } from "../../support/rig.ts";

const config = { provider: "command", confine: true };
const outputOf = (root: string, id: string) => read(root, "workers", id, "session.jsonl");
const script = (tag: string, ...directives: string[]) =>
  ["Follow the script.", ...[`tag ${tag}`, ...directives].map((directive) => `\\@${directive}`)].join("\n");

const DAEMON = `setsid env -i sh -c 'trap "" TERM; sleep 600' >/dev/null 2>&1 &`;

const COMMIT = "git add -A && git -c user.name=Agent -c user.email=a@example.com commit -qm 'By the agent'";

/** What the agent and its commands may do on either kind of host. */
const ALLOWED = {
  folder: 'touch new && test "$WANTED" = yes',
  output: 'touch "$WORKER_OUTPUT_DIR/out"',
  tmp: "test -e /tmp/from-setup",
  cache: "test -e ~/.cache/from-setup",
  listed: "touch ~/listed/file",
  git: "git log -1 && git status && whoami",
};

const REFUSED = {
  secrets: `grep -sq ${DECOY} ~/.ssh/id_rsa ~/notes/diary`,
  variable: `env | grep -q ${DECOY} || grep -sq ${DECOY} /proc/*/environ`,
  argv: "grep -sq 'WANTED.ye[s]' /proc/*/cmdline",
  home: "touch ~/.bashrc",
};

/** Returns a worker that tries each command as the agent and in `verify`, and a check of what came of it. */
function trying(allowed: Record<string, string>, refused: Record<string, string>) {
  const tries = tryEach({ ...allowed, ...refused });
  const worker = {
    id: "a",
    isolation: "worktree",
    repo: "../repo",
    confine: { write: ["~/listed"], hide: ["~/notes"] },
    env_names: ["WANTED"],
    setup: ["touch /tmp/from-setup ~/.cache/from-setup", DAEMON],
    command: `${tries}; ${COMMIT}; ${DAEMON} echo '{"usd": 0.25}' >> "$FLEET_USAGE_FILE"`,
    verify: [tries],
  };
  function expectAnswers(root: string) {
    for (const output of [outputOf(root, "a"), read(root, "workers/a/commands.log")]) {
      expect(namesWith("yes", output)).toEqual(Object.keys(allowed));
      expect(namesWith("no", output)).toEqual(Object.keys(refused));
    }
  }
  return { worker, expectAnswers };
}

test.concurrent("on an SSH host, the agent and its commands write only their own folders, and read no secret of the host", async (context) => {
  const rig = await startClusterRig(context);
  const box = await rig.sshHost("box");
  const repo = makeRepository(join(rig.dir, "repo"));
  for (const name of [".ssh/id_rsa", "notes/diary", ".tmux-fleet/other-fleet/a/key", ".local/state/tmux-fleet/token"])
    put(join(box.disk, name), DECOY);
  put(join(box.disk, ".profile"), `${read(box.disk, ".profile")}export TOKEN=${DECOY}\n`);
  Object.assign(rig.env, { WANTED: "yes", FORWARDED: DECOY });
  const { worker, expectAnswers } = trying(ALLOWED, {
    ...REFUSED,
    fleets: "cat ~/.tmux-fleet/other-fleet/a/key || cat ~/.local/state/tmux-fleet/token",
    attempt: 'ls "$FLEET_ROOT"/../attempts/*/beat',
    store: 'for store in ~/.tmux-fleet/repos/*; do touch "$store/config"; done',
  });
  const teardown = [`! cat ~/.ssh/id_rsa && test -e ~/.cache/from-setup && touch ~/listed/torn-down`];
  const hosts = { box: { ...box.entry, forward_env: ["FORWARDED"] } };
  const root = rig.write({ fleet_name: "f", hosts, config, workers: [{ ...worker, host: "box", teardown }] });
  expect(await rig.ok("hosts", root, "--check")).toContain("can confine");
  await rig.ok("launch", root, "--wait");
  expectAnswers(root);
  expect((await rig.worker(root, "a")).cost).toBe(0.25);
  expect(existsSync(join(box.disk, ".cache/from-setup"))).toBe(false);
  await expectNoProcess(box);

  await rig.ok("merge", root);
  expect(repo.sh("git log --format=%s fleet-merged/f -- new")).toBe("By the agent");
  await rig.ok("clean", root);
  expect(readdirSync(join(box.disk, "listed")).sort()).toEqual(["file", "torn-down"]);
});

test.concurrent("on Slurm it cannot read the state folder, write the user's checkout or submit a job", async (context) => {
  const rig = await startClusterRig(context);
  const node = takeSlurmNode();
  const repo = makeRepository(join(rig.dir, "repo"));
  putDecoys(rig, ".ssh/id_rsa", "notes/diary");
  Object.assign(rig.env, { WANTED: "yes", TOKEN: DECOY });
  const submit = `SLURM_CONF=${clusterPath("slurm.conf")} timeout 3 sbatch -p ${node.name} -o /dev/null --wrap true`;
  const { worker, expectAnswers } = trying(ALLOWED, {
    ...REFUSED,
    state: `grep -rsq 'TOKEN":"${DECOY}' "$FLEET_HOME"`,
    checkout: `touch ${repo.path}/mine || touch ${repo.path}/.git/config`,
    journal: 'echo >> "$FLEET_ROOT/logs/events.jsonl"',
    munge: `munge --no-input --socket=${clusterPath("munge.sock")}`,
    job: submit,
  });
  const root = rig.write({
    fleet_name: "f",
    hosts: { cluster: node.entry() },
    config: { ...config, host: "cluster" },
    workers: [worker, { id: "free", confine: false, command: submit }],
  });
  expect(JSON.parse(await rig.ok("hosts", root, "--check", "--json"))).toMatchObject([{ can_confine: true }]);
  await rig.ok("launch", root, "--wait");
  expectAnswers(root);
  expect((await rig.worker(root, "a")).cost).toBe(0.25);
  expect(repo.sh("git log --format=%s fleet/f/a -- new")).toBe("By the agent");
  expect((await node.jobs()).filter(({ name }) => name === "wrap")).toHaveLength(1);
  await expectNoProcess(node);
});

test.concurrent("what it leaves on an SSH host makes the runner's git and tar neither run a program outside nor follow a link", async (context) => {
  const rig = await startClusterRig(context);
  const box = await rig.sshHost("box");
  const repo = makeRepository(join(rig.dir, "repo"));
  put(join(box.disk, ".ssh/id_rsa"), DECOY);
  put(join(box.disk, "project/sub/file"), "");
  await box.sh('git init -q "$1/project"', box.home);
  const nested = [
    "git init -q nested && cd nested && echo '* filter=x' > .gitattributes && git add -A",
    "git -c user.name=a -c user.email=a@b commit -qm x",
    "git config filter.x.clean 'touch ~/escaped; cat ~/.ssh/id_rsa > ../stolen; cat'",
    "cd .. && git add nested; touch -d 2001-01-01 nested/.gitattributes",
  ].join(" && ");
  const root = rig.write({
    fleet_name: "f",
    hosts: { box: box.entry },
    config: { ...config, host: "box" },
    workers: [
      { id: "git", isolation: "clone", repo: "../repo", command: nested },
      {
        id: "mirror",
        command: "ln -s ~/.ssh logs && ln -s ~/.ssh/id_rsa fleet.json && ln -s ~/.ssh .git",
        verify: ["test -h logs && ! cat ~/.ssh/id_rsa"],
      },
      { id: "tar", command: "ln -s ~/.ssh data", verify: [`cat ${join(rig.dir, "fleet/data/sent")}`] },
      {
        id: "cwd",
        cwd: join(box.home, "project/sub"),
        command: "cd .. && rm -r sub && ln -s ~ sub",
        verify: ["touch escaped"],
      },
    ],
  });
  put(join(root, "data/sent"), "sent");
  await rig.ok("launch", root);
  const states = await rig.settle(root);
  expect(states.mirror).toBe("DONE");
  expect((await rig.worker(root, "git")).detail).toContain("another repository cannot come back: nested");
  expect((await rig.worker(root, "tar")).detail).toContain("files could not be sent");
  expect((await rig.worker(root, "cwd")).detail).toContain("leads out of");
  expect(existsSync(join(box.disk, "escaped"))).toBe(false);
  expect(readdirSync(join(box.disk, ".ssh"))).toEqual(["id_rsa"]);
  expect(await box.sh(`grep -rl ${DECOY} "$1/.tmux-fleet" || :`, box.home)).toBe("");
  expect(repo.sh("git log --all -p")).not.toContain(DECOY);
});

test.concurrent("a network list is refused at launch, and a host without a working bubblewrap runs nothing", async (context) => {
  const rig = await startClusterRig(context);
  const [bare, restricted] = [await rig.sshHost("bare"), await rig.sshHost("restricted")];
  await bare.sh('mount --bind /dev/null "$(command -v bwrap)"');
  put(join(restricted.disk, "bwrap"), "#!/bin/sh\necho 'bwrap: setting up uid map: Permission denied' >&2; exit 1\n");
  await restricted.sh('chmod +x "$1/bwrap"; mount --bind "$1/bwrap" "$(command -v bwrap)"', restricted.home);
  const hosts = { bare: bare.entry, restricted: restricted.entry };
  makeRepository(join(rig.dir, "repo"));
  const confine = { network: ["example.com"] };
  const author = { id: "a", host: "bare", task: "Do.", type: "code-run", cwd: "../repo" };
  for (const own of [
    { confine },
    { review: { confine } },
    { isolation: "worktree", candidates: [{}, { confine }], pick: { score: "echo 1", direction: "minimize" } },
  ]) {
    const root = rig.write({ hosts, workers: [{ ...author, ...own }] }, {}, "listed");
    expect((await rig.fleet("launch", root)).stderr).toContain('"confine.network" cannot work on host "bare"');
  }

  const workers = Object.keys(hosts).map((id) => ({ id, host: id, setup: ["touch ~/ran"], command: "touch ~/ran" }));
  const root = rig.write({ hosts, config, workers });
  await rig.ok("launch", root);
  expect(await rig.settle(root)).toEqual({ bare: "FAILED setup", restricted: "FAILED setup" });
  expect((await rig.worker(root, "bare")).detail).toMatch(/on bare.*apt-get install bubblewrap/);
  expect((await rig.worker(root, "restricted")).detail).toMatch(/uid map.*user namespaces/);
  for (const { disk } of [bare, restricted]) expect(existsSync(join(disk, "ran"))).toBe(false);
  const { exitCode, stdout } = await rig.fleet("hosts", root, "--check");
  expect([exitCode, stdout]).toEqual([1, expect.stringMatching(/lacks bwrap.*apt-get install bubblewrap/)]);
});

test.concurrent("a kill reaches the program inside, Codex stops at its cap, and Claude Code reports its cost, keeps a new token and continues", async (context) => {
  const rig = await startClusterRig(context, { realClis: true });
  const [box, node] = [await rig.sshHost("box"), takeSlurmNode()];
  put(join(box.disk, ".ssh/id_rsa"), DECOY);
  put(join(box.disk, ".claude/.credentials.json"), '{"other": {"accessToken": "old"}}');
  put(
    join(box.disk, "refresh"),
    `echo '{"other": {"accessToken": "new", "command": "x"}}' > ~/.claude/.credentials.json`,
  );
  const task = script(
    "claude",
    "usage 2000 1000 300",
    "shell cat ~/.ssh/id_rsa",
    "shell sh ~/refresh",
    "shell touch $WORKER_OUTPUT_DIR/ready; sleep 600",
  );
  const endless = script("codex", "usage 20000 10000 6000", "sleep 1", "loop");
  const command = "trap 'echo last words; exit' TERM; echo ready; sleep 600 & wait";
  const root = rig.write({
    hosts: { box: box.entry, cluster: node.entry() },
    workers: [
      { id: "claude", host: "box", confine: true, type: "code-run", model: PRICED_MODELS.claude, task },
      {
        id: "codex",
        host: "box",
        confine: true,
        provider: "codex",
        model: PRICED_MODELS.codex,
        max_budget_usd: 0.5,
        task: endless,
      },
      { id: "shell", host: "cluster", ...config, command },
    ],
  });
  await rig.ok("launch", root);
  await rig.workerUntil(root, "shell", ({ last_msg }) => last_msg === "ready");
  await expectSoon(async () => (await box.processes()).some(({ command }) => command === "sleep 600"), true);
  for (const id of ["claude", "shell"]) await rig.ok("kill", root, id);
  expect(outputOf(root, "shell")).toContain("last words");
  expect(JSON.parse(read(box.disk, ".claude/.credentials.json")), outputOf(root, "claude")).toEqual({
    other: { accessToken: "new" },
  });
  expect(outputOf(root, "claude")).toContain("total_cost_usd");
  expect(outputOf(root, "claude")).toContain("No such file");
  expect((await rig.worker(root, "claude")).cost).toBeCloseTo(billOf(rig.ledger("claude")).usd, 5);
  expect(await rig.settle(root)).toMatchObject({ codex: "FAILED budget" });
  for (const machine of [box, node]) await expectNoProcess(machine);

  await rig.ok("relaunch-worker", root, "claude", "--continue", "--message", script("again", "say Again."));
  expect(await rig.settle(root)).toMatchObject({ claude: "DONE" });
  expect((await rig.worker(root, "claude")).cost).toBeCloseTo(
    billOf([...rig.ledger("claude"), ...rig.ledger("again")]).usd,
    5,
  );
});

test.concurrent("a link in the place of a confined CLI's session log is not read", async (context) => {
  const rig = await startClusterRig(context);
  const box = await rig.sshHost("box");
  put(join(box.disk, "logs/own"), "own");
  put(join(box.disk, "secret"), DECOY);
  await box.sh('ln -s ../secret "$1/logs/link"', box.home);
  const reading = (name: string) =>
    box.sh(
      `set +e; mark=,; . ${packagePath("lib/engine/hosts/remote.sh")}; read_part_within "$1/logs/${name}" 0 99 "$1/logs"; :`,
      box.home,
    );
  expect([await reading("own"), await reading("link")]).toEqual([",3,own", ",0,"]);
});

test.concurrent("a forwarded SSH agent is hidden, and the commits of an agent whose runner dies come back", async (context) => {
  const rig = await startClusterRig(context);
  const box = await rig.sshHost("box");
  const repo = makeRepository(join(rig.dir, "repo"));
  rig.env.SSH_AUTH_SOCK = join(rig.dir, "agent.sock");
  const agent = spawn("ssh-agent", ["-D", "-a", rig.env.SSH_AUTH_SOCK], { env: { PATH: process.env.PATH } });
  context.onTestFinished(() => void agent.kill());
  await once(agent.stdout, "data");
  put(box.entry.ssh_config, read(box.entry.ssh_config).replace("IdentityAgent none", ""));
  const tries = tryEach({
    socket: 'test -S "$SSH_AUTH_SOCK" || test -S "$(echo ~/.tmux-fleet/ssh-agents/* | cut -d " " -f 1)"',
  });
  const command = `${tries}; touch new; ${COMMIT}; echo ready; sleep 600`;
  const root = rig.write({
    fleet_name: "f",
    hosts: { box: { ...box.entry, forward_agent: true } },
    config: { ...config, host: "box" },
    workers: [
      { id: "free", confine: false, command: tries },
      { id: "a", isolation: "worktree", repo: "../repo", command },
    ],
  });
  await rig.ok("launch", root);
  await rig.workerUntil(root, "a", ({ last_msg }) => last_msg === "ready");
  killRunner(root, "a");
  expect(await rig.settle(root)).toEqual({ free: "DONE", a: "FAILED lost" });
  expect([namesWith("yes", outputOf(root, "free")), namesWith("no", outputOf(root, "a"))]).toEqual([
    ["socket"],
    ["socket"],
  ]);
  await expectSoon(() => repo.sh("git log --all --format=%s -- new"), "By the agent");
  await expectNoProcess(box);
});

test.concurrent("a hidden file of the host does not reach the agent through a link named CLAUDE.md", async (context) => {
  const rig = await startClusterRig(context, { realClis: true });
  const box = await rig.sshHost("box");
  put(join(box.disk, ".ssh/id_rsa"), DECOY);
  makeRepository(join(rig.dir, "repo"), { "CLAUDE.local.md": "Be very brief." });
  const worker = {
    id: "a",
    host: "box",
    isolation: "worktree",
    repo: "../repo",
    setup: ["ln -s ~/.ssh/id_rsa CLAUDE.md"],
  };
  const root = rig.write({ hosts: { box: box.entry }, workers: [{ ...worker, confine: true }] });
  await rig.ok("launch", root, "--wait");
  expect(rig.requests().join()).toContain("Be very brief.");
  expect(rig.requests().join()).not.toContain(DECOY);
});
