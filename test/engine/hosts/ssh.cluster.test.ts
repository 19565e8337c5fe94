import { existsSync, lstatSync, readdirSync, readFileSync, readlinkSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { clusterPath } from "../../cluster/cluster.ts";
import { entriesOf, expectNoProcess, startClusterRig } from "../../cluster/rig.ts";
import { takeSlurmNode } from "../../cluster/slurm-node.ts";
import { put, read } from "../../support/rig.ts";

const ODD_NAMES = ["a b", "-rf", 'it\'s $(touch x) "so"', "line\nbreak", "é😀", ".hidden", `${"n".repeat(200)}.txt`];

test.concurrent("output travels whole, after a failure too, and links that lead out of it stay behind", async (context) => {
  const rig = await startClusterRig(context);
  const box = await rig.sshHost("box");
  const root = join(rig.dir, "it's a fleet");
  const output = (id: string, name = "") => join(root, "workers", id, "output", name);
  const makeOutput = `cd "$WORKER_OUTPUT_DIR"; for name; do printf %s "$name" > "./$name"; done
    mkdir -p deep/er; head -c 3000000 /dev/urandom > deep/er/bytes; cksum < deep/er/bytes > sum; chmod +x sum
    ln -s deep/er/bytes inside; ln -s '${rig.dir}' absolute; ln -s ../../../fleet.json up; echo no > ../stray`;
  const check = `cd "$FLEET_ROOT/workers/maker/output"; cksum < deep/er/bytes | cmp - sum
    for name; do [ "$(cat "./$name")" = "$name" ]; done`;
  rig.write(
    {
      hosts: { box: { ...box.entry, dir: "~/my work" } },
      config: { provider: "command", host: "box" },
      workers: [
        { id: "maker", command: ["sh", "-ec", makeOutput, "sh", ...ODD_NAMES] },
        { id: "there", command: ["sh", "-ec", check, "sh", ...ODD_NAMES], depends_on: ["maker"] },
        { id: "here", command: ["sh", "-ec", check, "sh", ...ODD_NAMES], depends_on: ["maker"], host: "local" },
        { id: "fails", command: 'echo "$FLEET_ROOT" > "$WORKER_OUTPUT_DIR/root"; echo out; echo why >&2; exit 7' },
      ],
    },
    {},
    "it's a fleet",
  );
  await rig.ok("launch", root);
  expect(await rig.settle(root)).toEqual({ maker: "DONE", there: "DONE", here: "DONE", fails: "FAILED exit-code" });

  expect(readdirSync(output("maker")).sort()).toEqual([...ODD_NAMES, "deep", "inside", "sum"].sort());
  expect(readlinkSync(output("maker", "inside"))).toBe("deep/er/bytes");
  expect(statSync(output("maker", "sum")).mode & 0o100).toBe(0o100);
  expect(lstatSync(join(root, "workers/maker/stray"), { throwIfNoEntry: false })).toBeUndefined();
  expect(read(output("fails", "root"))).toContain(`${box.home}/my work/`);
  expect([read(root, "workers/fails/session.jsonl"), read(root, "workers/fails/stderr.log")]).toEqual([
    "out\n",
    "why\n",
  ]);
  expect((await rig.worker(root, "fails")).detail).toContain("7");
  await expectNoProcess(box);
});

/** Returns the command lines of all processes in the cluster, including those on the hosts. */
const commandLines = () =>
  readdirSync("/proc").flatMap((pid) => {
    try {
      return /^\d+$/.test(pid) ? readFileSync(`/proc/${pid}/cmdline`, "utf8") : [];
    } catch {
      return [];
    }
  });

test.concurrent("a remote agent gets its prompt, the files that it names and only the keys of forward_env, in no argv", async (context) => {
  const rig = await startClusterRig(context);
  const box = await rig.sshHost("box");
  const [sent, kept] = ["sk-sent-along", "sk-kept-at-home"];
  Object.assign(rig.env, { SENT_KEY: `${sent} 'a' "$b"\nc`, ANTHROPIC_API_KEY: kept });
  put(join(rig.dir, "bin/ssh"), `#!/bin/sh\necho "$@" >> ${rig.dir}/ssh-calls\nexec /usr/bin/ssh "$@"\n`, 0o755);
  const root = rig.write({
    hosts: { box: { ...box.entry, forward_env: ["SENT_KEY"] } },
    workers: [{ id: "a", host: "box", type: "write", env: { OWN: "x" }, task: `Read ${rig.dir}/fleet/brief.md $(id)` }],
  });
  put(join(root, "brief.md"), "The brief.");
  put(join(root, "private.md"), kept);
  await rig.ok("launch", root);

  const agent = await rig.agent("a");
  expect(agent.env).toMatchObject({ SENT_KEY: rig.env.SENT_KEY, OWN: "x", HOME: box.home });
  expect(agent.prompt).toContain(`Read ${agent.env.FLEET_ROOT}/brief.md $(id)`);
  expect(agent.prompt).toContain(agent.env.WORKER_OUTPUT_DIR);
  expect(await agent.shell('cat "$FLEET_ROOT/brief.md"')).toBe("The brief.");
  expect(JSON.stringify([agent.env, agent.argv, agent.prompt])).not.toMatch(new RegExp(`${kept}|${rig.dir}`));
  expect([...commandLines(), read(rig.dir, "ssh-calls")].filter((line) => line.includes(sent))).toEqual([]);
  await agent.succeed();
  expect(await rig.settle(root)).toEqual({ a: "DONE" });
  await expectNoProcess(box);
  expect(await box.sh('grep -rl -e "$2" -e "$3" "$1" || :', box.home, sent, kept)).toBe("");
});

test.concurrent("a host that is unreachable, unknown or lacks the CLI fails at once with the fix, and others go on", async (context) => {
  const rig = await startClusterRig(context);
  const [good, stranger, node] = [await rig.sshHost("good"), await rig.sshHost("stranger"), takeSlurmNode()];
  writeFileSync(stranger.knownHosts, "");
  put(join(rig.dir, "closed"), "Host closed\nHostName 127.0.0.1\nPort 1\n");
  put(join(rig.dir, "bin/codex"), "#!/bin/sh\n", 0o755);
  const root = rig.write({
    hosts: {
      good: good.entry,
      bare: good.entry,
      stranger: stranger.entry,
      cluster: node.entry(),
      closed: { ssh: "closed", ssh_config: join(rig.dir, "closed") },
      nowhere: { slurm: { partition: "no-such-partition" } },
    },
    workers: [
      { id: "a", host: "good" },
      { id: "b", host: "closed" },
      { id: "c", host: "stranger" },
      { id: "d", host: "bare", provider: "codex" },
    ],
  });
  await rig.ok("launch", root);
  const { workers } = await rig.until(root, ({ summary }) => summary.failed === 3);
  expect(workers.slice(1)).toMatchObject(
    [/closed.*refused.*ssh /is, /host key of stranger.*ssh /is, /(?=.*bare)(?=.*codex).*(install|PATH)/is].map(
      (words) => ({ reason: "setup", detail: expect.stringMatching(words) }),
    ),
  );
  await (await rig.agent("a")).succeed();
  expect(await rig.settle(root)).toMatchObject({ a: "DONE" });

  const { exitCode, stdout } = await rig.fleet("hosts", root, "--check", "--json");
  expect(exitCode).toBe(1);
  const checks = JSON.parse(stdout).map(({ name, ok, problem, lacks }: Record<string, unknown>) => [
    name,
    [ok, problem, lacks],
  ]);
  expect(Object.fromEntries(checks)).toEqual({
    good: [true, null, []],
    cluster: [true, null, []],
    bare: [false, null, ["codex"]],
    stranger: [false, expect.stringContaining("host key"), []],
    closed: [false, expect.stringContaining("refused"), []],
    nowhere: [false, expect.stringMatching(/invalid partition/i), []],
  });
  expect(read(stranger.knownHosts)).toBe("");
  expect(existsSync(join(stranger.disk, ".tmux-fleet"))).toBe(false);
  expect(await node.jobs()).toEqual([]);
});

test.concurrent("a worker takes the first host of its list with a free slot, and an alias in ~/.ssh/config is a host", async (context) => {
  const rig = await startClusterRig(context);
  const [first, alias] = [await rig.sshHost("first"), await rig.sshHost("alias")];
  for (const home of [clusterPath("operator"), rig.env.HOME])
    put(join(home, ".ssh/config"), read(alias.entry.ssh_config));
  await first.sh('echo first > "$1/name"', first.home);
  await alias.sh('echo alias > "$1/name"', alias.home);
  const root = rig.write({
    hosts: { first: { ...first.entry, max_concurrent: 1 } },
    workers: [
      { id: "a", host: ["first", "alias"], priority: 0 },
      { id: "b", host: ["first", "alias"], priority: 1 },
      { id: "c", host: "first", priority: 2 },
    ],
  });
  await rig.ok("launch", root);
  const [a, b] = [await rig.agent("a"), await rig.agent("b")];
  expect([await a.shell("cat ~/name"), await b.shell("cat ~/name")]).toEqual(["first\n", "alias\n"]);
  await b.succeed();
  await rig.workerUntil(root, "b", "DONE");
  expect(await rig.worker(root, "c")).toMatchObject({ status: "PENDING", detail: expect.stringContaining("first") });
  await a.succeed();
  await (await rig.agent("c")).succeed();
  expect(await rig.settle(root)).toEqual({ a: "DONE", b: "DONE", c: "DONE" });
  expect(["a", "b", "c"].map((id) => entriesOf(root, id, "started")[0].host)).toEqual(["first", "alias", "first"]);
});
