import { once } from "node:events";
import { existsSync } from "node:fs";
import { createServer } from "node:net";
import { join } from "node:path";
import { execa } from "execa";
import { expect, type TestContext, test } from "vitest";
import { clusterPath } from "../../cluster/cluster.ts";
import { expectNoProcess, expectSoon, startClusterRig } from "../../cluster/rig.ts";
import type { SshHost } from "../../cluster/ssh-host.ts";
import { overStdio } from "../../interfaces/mcp/client.ts";
import { makeRepository, shellIn } from "../../support/repository.ts";
import { put, read } from "../../support/rig.ts";

// The user's own ssh config, and the connections that the user has open.

const FORWARD_AGENT = ["ForwardAgent yes", "IdentityAgent SSH_AUTH_SOCK"];
const LIST_KEYS = "ssh-add -l >/dev/null 2>&1 && echo keys || echo none";

const sharing = (name: string) => ["ControlMaster auto", `ControlPath ${clusterPath(name)}-%C`];

/** Starts the operator's SSH agent, with a key that no host accepts. */
async function startSshAgent(
  { onTestFinished }: TestContext,
  { dir, env }: { dir: string; env: Record<string, string> },
) {
  env.SSH_AUTH_SOCK = join(dir, "ssh-agent");
  const agent = execa("ssh-agent", ["-D", "-a", env.SSH_AUTH_SOCK], { reject: false });
  onTestFinished(() => void agent.kill());
  await once(agent.stdout, "data");
  await execa("ssh-keygen", ["-q", "-t", "ed25519", "-N", "", "-f", join(dir, "own.key")]);
  await execa("ssh-add", [join(dir, "own.key")], { env });
}

/** Logs in as the user would, with the second factor, and stays logged in. */
async function logIn({ onTestFinished }: TestContext, host: SshHost, env: Record<string, string>) {
  const { ssh, ssh_config } = host.entry;
  const master = execa("ssh", ["-F", ssh_config, "-i", host.secondFactor, ssh, "echo in; read x"], {
    env,
    reject: false,
  });
  onTestFinished(() => void master.kill());
  await once(master.stdout, "data");
  const check = async () => (await execa("ssh", ["-F", ssh_config, "-O", "check", ssh], { reject: false })).stderr;
  return { master, expectOpen: async () => expect(await check()).toContain(`Master running (pid=${master.pid})`) };
}

test("a host with two-factor login is reached through the user's open connection by every command", async (context) => {
  const rig = await startClusterRig(context);
  await startSshAgent(context, rig);
  const config = [...sharing("every"), ...FORWARD_AGENT];
  const box = await rig.sshHost("box", { hasTwoFactors: true, config });
  const talk = `case " $* " in *" --resume c1 "*) (${LIST_KEYS}) > ~/talked; exit;; esac`;
  const records = [
    '{"type":"system","subtype":"init","session_id":"c1"}',
    '{"type":"result","subtype":"success","is_error":false,"result":"Done."}',
  ];
  const work = `(${LIST_KEYS}) | tee work.txt > "$WORKER_OUTPUT_DIR/out.txt"`;
  put(
    join(box.disk, "bin/claude"),
    ["#!/bin/sh", talk, work, ...records.map((it) => `echo '${it}'`)].join("\n"),
    0o755,
  );
  makeRepository(join(box.disk, "srv/api"));
  const hosts = { box: { ...box.entry, projects: { glob: ["~/srv/*"] } } };
  put(join(rig.env.FLEET_HOME, "config.json"), JSON.stringify({ hosts }));
  const repo = makeRepository(join(rig.dir, "repo"));
  const settings = { host: "box", cwd: "..", isolation: "clone", type: "code-run" };
  const root = rig.write({ fleet_name: "f", config: settings, workers: [{ id: "a" }] }, {}, "repo/fleet");
  const [{ problem }] = JSON.parse((await rig.fleet("hosts", root, "--check", "--json")).stdout);
  expect(problem).toMatch(/refused the login.*ControlMaster/);

  const { expectOpen } = await logIn(context, box, rig.env);
  // If fleet asked the user's connection for this forwarding, it would listen there.
  put(box.entry.ssh_config, `${read(box.entry.ssh_config)}LocalForward ${rig.dir}/forwarded 127.0.0.1:9\n`);
  await rig.ok("hosts", root, "--check");
  await rig.ok("launch", root);
  expect(await rig.settle(root)).toEqual({ a: "DONE" });
  expect([repo.show("fleet/f/a", "work.txt"), read(root, "workers/a/output/out.txt")]).toEqual(["none", "none\n"]);
  await rig.ok("attach", root, "a", "--resume");
  await expectSoon(() => existsSync(join(box.disk, "talked")) && read(box.disk, "talked"), "none\n");

  const { call } = await overStdio(rig);
  const done = await call("delegate_task", {
    name: "api",
    host: "box",
    task: "Do.",
    deliverable: "It.",
    allow_writes: true,
  });
  expect(shellIn(done.repo, `git show ${done.branch}:work.txt`)).toBe("none");
  await expectOpen();
  expect(existsSync(join(rig.dir, "forwarded"))).toBe(false);
});

test.concurrent("when the user's connection hangs and ends, a worker waits and says so, and goes on after the next login", async (context) => {
  const rig = await startClusterRig(context);
  const box = await rig.sshHost("box", { hasTwoFactors: true, config: sharing("again") });
  const first = await logIn(context, box, rig.env);
  const root = rig.write({
    hosts: { box: box.entry },
    workers: [
      { id: "a", host: "box" },
      { id: "b", host: "box" },
    ],
  });
  await rig.ok("launch", root);
  const [agent] = [await rig.agent("a"), await rig.agent("b")];
  await rig.ok("kill", root, "b", "--force");
  await first.expectOpen();

  box.cut("silence");
  await rig.workerUntil(root, "a", ({ detail }) => detail.includes("reconnecting to box"));
  box.restore();
  first.master.kill();
  await rig.workerUntil(root, "a", ({ detail }) => /refuses the login.*stay logged in with: ssh/.test(detail));
  await logIn(context, box, rig.env);
  await agent.succeed();
  expect(await rig.settle(root)).toEqual({ a: "DONE", b: "KILLED" });
});

test.concurrent("a user's connection with no free session is named as the cause", async (context) => {
  const rig = await startClusterRig(context);
  const box = await rig.sshHost("box", { hasTwoFactors: true, config: sharing("full"), sshdConfig: ["MaxSessions 1"] });
  const { expectOpen } = await logIn(context, box, rig.env);
  const root = rig.write({ hosts: { box: box.entry }, workers: [{ id: "a", host: "box" }] });
  expect((await rig.fleet("hosts", root, "--check")).stdout).toMatch(/no free session.*max_concurrent/);
  await expectOpen();
});

test.concurrent("workers get no forwardings, and the SSH agent only by forward_agent, which outlasts a reconnect", async (context) => {
  const rig = await startClusterRig(context);
  await startSshAgent(context, rig);
  const taken = createServer().listen(0, "127.0.0.1");
  context.onTestFinished(() => void taken.close());
  await once(taken, "listening");
  const { port } = taken.address() as { port: number };
  const box = await rig.sshHost("box", { config: [...sharing("keys"), ...FORWARD_AGENT] });
  // A host that needs no second factor gets connections of our own, even while the user has one open.
  const { master } = await logIn(context, box, rig.env);
  const forwardings = ["Local", "Remote"].map((side) => `${side}Forward 127.0.0.1:${port} 127.0.0.1:${port}`);
  const lines = [...forwardings, "ExitOnForwardFailure yes", "PermitLocalCommand yes", "LocalCommand echo hello"];
  put(box.entry.ssh_config, `${read(box.entry.ssh_config)}${lines.join("\n")}\n`);
  const root = rig.write({
    hosts: { plain: box.entry, trusted: { ...box.entry, forward_agent: true } },
    workers: [
      { id: "trusted", host: "trusted" },
      { id: "plain", host: "plain" },
    ],
  });
  await rig.ok("hosts", root, "--check");
  await rig.ok("launch", root);
  const [trusted, plain] = [await rig.agent("trusted"), await rig.agent("plain")];
  expect([await trusted.shell(LIST_KEYS), await plain.shell(LIST_KEYS)]).toEqual(["keys\n", "none\n"]);
  master.kill();
  await master;
  await plain.succeed();
  await rig.workerUntil(root, "plain", "DONE");
  expect(read(root, "logs/events.jsonl")).not.toContain("reconnecting");

  box.cut("reset");
  await rig.workerUntil(root, "trusted", ({ detail }) => detail.includes("reconnecting"));
  box.restore();
  await expectSoon(() => trusted.shell(LIST_KEYS), "keys\n");
  await trusted.succeed();
  expect(await rig.settle(root)).toEqual({ trusted: "DONE", plain: "DONE" });
  await expectNoProcess(box);
  expect(await box.sh('ls -A "$1/.tmux-fleet/ssh-agents"', box.home)).toBe("");
});
