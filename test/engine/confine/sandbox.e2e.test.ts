import { existsSync, mkdtempSync, rmSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { processTable } from "../../../lib/system/process/process-table.ts";
import { DECOY, namesWith, putDecoys, startServer, tryEach } from "../../support/confined.ts";
import { makeRepository } from "../../support/repository.ts";
import { FLEET_ARGV, put, read, startRig } from "../../support/rig.ts";

const config = { provider: "command", confine: true };
const outputOf = (root: string, id: string) => read(root, "workers", id, "session.jsonl");

test("in the user's checkout, it writes only its own folders, and reads no secret", async () => {
  const rig = await startRig();
  const repo = makeRepository(join(rig.dir, "repo"));
  const secrets = putDecoys(
    rig,
    ".ssh/id_rsa",
    ".aws/credentials",
    ".claude/.credentials.json",
    "notes/diary",
    "dotfiles/netrc",
  );
  symlinkSync(secrets[4], join(rig.env.HOME, ".netrc"));
  const [npmrc] = putDecoys(rig, ".npmrc");
  Object.assign(rig.env, { GITHUB_TOKEN: DECOY, WANTED: "yes" });
  const allowed = {
    folder: "touch new && test $WANTED = yes && test $OWN = 1",
    output: 'touch "$WORKER_OUTPUT_DIR/out"',
    tmp: 'test -e /tmp/from-setup && touch "$TMPDIR/t"',
    cache: "touch ~/.cache/private",
    listed: `touch ~/.cache/pip/shared && grep -q ${DECOY} ${npmrc}`,
    git: "git status && whoami",
  };
  const refused = {
    secrets: `grep -sq ${DECOY} ${secrets.join(" ")} ~/.netrc`,
    variable: `env | grep -q ${DECOY} || grep -sq ${DECOY} /proc/*/environ`,
    state: 'grep -rsq GITHUB_TOKEN "$FLEET_HOME" --exclude=assignment.json',
    home: "touch ~/.bashrc",
    hidden: "touch ~/.ssh/authorized_keys",
    unmount: `umount ~/.ssh || unshare -Urm umount ~/.ssh`,
    hook: "touch .git/hooks/pre-commit",
    journal: 'echo >> "$FLEET_ROOT/logs/events.jsonl"',
    definition: 'echo >> "$FLEET_ROOT/fleet.json"',
    prompt: 'echo x > "$FLEET_ROOT/workers/$WORKER_ID/prompt.md"',
    move: "mv fleet moved",
    tmux: `tmux -S ${rig.dir}/tmux-${process.getuid()}/default list-sessions`,
    outside: `kill -0 ${process.pid}`,
  };
  const script = tryEach({ ...allowed, ...refused });
  const confine = { write: ["~/.cache/pip"], hide: ["~/notes"], read: ["~/.npmrc"] };
  const steps = { setup: ["touch /tmp/from-setup"], verify: [script] };
  const worker = { id: "a", command: script, confine, env: { OWN: "1" }, env_names: ["WANTED"], ...steps };
  const root = rig.write({ config: { ...config, cwd: ".." }, workers: [worker] }, {}, "repo/fleet");
  await rig.ok("launch", root, "--wait");

  for (const output of [outputOf(root, "a"), read(root, "workers/a/commands.log")]) {
    expect(namesWith("yes", output)).toEqual(Object.keys(allowed));
    expect(namesWith("no", output)).toEqual(Object.keys(refused));
  }
  const kept = [join(repo.path, "new"), join(rig.env.HOME, ".cache/pip/shared")];
  expect([...kept, join(rig.env.HOME, ".cache/private"), "/tmp/from-setup"].filter(existsSync)).toEqual(kept);
});

test("a daemon that detaches and clears its environment ends with the attempt, whoever has started it", async () => {
  const rig = await startRig();
  const marker = `sleep 7${process.pid}`;
  const daemon = `setsid env -i sh -c 'trap "" TERM; ${marker}' >/dev/null 2>&1 &`;
  const root = rig.write({ config, workers: [{ id: "a", command: daemon, setup: [daemon], verify: [daemon] }] });
  await rig.ok("launch", root, "--wait");
  expect(processTable.all().filter(({ pid }) => processTable.commandOf(pid).includes(marker))).toEqual([]);
});

test("a kill reaches the program inside, which can still say its last words", async () => {
  const rig = await startRig();
  const command = "trap 'echo last words; exit' TERM; echo ready; sleep 600 & wait";
  const root = rig.write({ config, workers: [{ id: "a", command }] });
  await rig.ok("launch", root);
  await rig.workerUntil(root, "a", ({ last_msg }) => last_msg === "ready");
  await rig.ok("kill", root, "a");
  expect(outputOf(root, "a")).toContain("last words");
});

test("it works where the home folder, a program, the repository and the fleet are under /tmp", async () => {
  const rig = await startRig();
  const [home, tools, project, other] = [1, 2, 3, 4].map(() => mkdtempSync("/tmp/ft-"));
  onTestFinished(() => [home, tools, project, other].forEach((dir) => void rmSync(dir, { recursive: true })));
  Object.assign(rig.env, { HOME: home, FLEET_HOME: join(home, "state"), PATH: `${tools}/bin:${rig.env.PATH}` });
  const [key] = putDecoys(rig, ".ssh/id_rsa", "readable");
  put(join(tools, "lib/data"), "from the tool\n");
  put(join(tools, "bin/tool"), '#!/bin/sh\ncat "$(dirname "$0")/../lib/data"\n');
  const repo = makeRepository(project);
  repo.sh(`chmod +x ${tools}/bin/tool`);
  const command = `tool > made && git status && cat ~/readable && ! cat ${key} && ! ls ${other}`;
  const root = join(project, "fleet");
  const workers = [{ id: "a", command, isolation: "worktree", merge: "auto", verify: ["test -s made"] }];
  put(join(root, "fleet.json"), JSON.stringify({ config, workers }));
  await rig.ok("launch", root, "--wait");
  expect(repo.show("fleet-merged/fleet", "made")).toBe("from the tool");
});

test("with a network list it reaches only those hosts and its own servers, and a refusal is a finding", async () => {
  const rig = await startRig();
  const [listed, unlisted] = [await startServer("listed"), await startServer("unlisted")];
  const curl = "curl -sf --max-time 20";
  const own = `node -e 'const s = require("http").createServer((q, r) => r.end("own")).listen(4567, "127.0.0.1", () => require("child_process").exec("${curl} http://127.0.0.1:4567/ && ${curl} -p http://localhost:4567/", (e, out) => process.exit(out === "ownown" ? 0 : 1)))'`;
  const allowed = {
    plain: `${curl} http://${listed.address}/plain`,
    tunnel: `${curl} --proxytunnel http://${listed.address}/tunnel`,
    direct: `${curl} --noproxy '*' http://${listed.address}/direct`,
    own,
  };
  const refused = {
    other: `${curl} http://${unlisted.address}/`,
    otherTunnel: `${curl} --proxytunnel http://${unlisted.address}/`,
    around: `${curl} --noproxy '*' http://${unlisted.address}/`,
  };
  const confine = { network: [listed.address] };
  const root = rig.write({ config, workers: [{ id: "a", confine, command: tryEach({ ...allowed, ...refused }) }] });
  await rig.ok("launch", root, "--wait");
  expect(namesWith("yes", outputOf(root, "a"))).toEqual(Object.keys(allowed));
  expect([listed.requests, unlisted.requests]).toEqual([["/plain", "/tunnel", "/direct"], []]);
  expect((await rig.worker(root, "a")).findings).toEqual([
    { kind: "refused", file: "", detail: expect.stringContaining(unlisted.address) },
  ]);
});

test("a listed host is reached through the operator's own proxy", async () => {
  const rig = await startRig();
  const proxy = await startServer("from the proxy");
  rig.env.http_proxy = `http://${proxy.address}`;
  const command = "curl -sf http://files.example.test/x";
  const root = rig.write({ config, workers: [{ id: "a", confine: { network: ["*.example.test"] }, command }] });
  await rig.ok("launch", root, "--wait");
  expect(proxy.requests).toEqual(["http://files.example.test/x"]);
});

test("without a working bubblewrap, launch refuses with the fix and starts nothing", async () => {
  const rig = await startRig();
  const root = rig.write({ config, workers: [{ id: "a", command: "touch ran" }] });
  const bin = join(rig.dir, "bin");
  put(join(bin, "bwrap"), "#!/bin/sh\necho 'bwrap: setting up uid map: Permission denied' >&2; exit 1\n");
  makeRepository(join(rig.dir, "unused")).sh(`chmod +x ${bin}/bwrap; mkdir ../few; ln -s "$(command -v tmux)" ../few`);
  const restricted = await rig.fleet("launch", root);
  expect(restricted.stderr).toMatch(/uid map: Permission denied.*Ubuntu 24\.04/);
  const missing = await rig.fleetWith({ env: { PATH: join(rig.dir, "few") } }, "launch", root);
  expect(missing.stderr).toContain("sudo apt-get install bubblewrap");
  expect([restricted.exitCode, missing.exitCode, existsSync(join(root, "logs"))]).toEqual([1, 1, false]);
});

test("a confined worker cannot spawn, and is told so", async () => {
  const rig = await startRig();
  const confine = { read: [join(FLEET_ARGV[1], "../../..")] };
  const command = [...FLEET_ARGV, "spawn", "Escape."];
  const root = rig.write({ config, workers: [{ id: "a", command, confine }] });
  await rig.ok("launch", root);
  expect(await rig.settle(root)).toEqual({ a: "FAILED exit-code" });
  expect((await rig.worker(root, "a")).detail).toContain("a confined worker cannot start or change workers");
});

test("a link in place of its folder does not make another folder writable for its check", async () => {
  const rig = await startRig();
  const repo = makeRepository(join(rig.dir, "repo"), { "app/file": "" });
  const command = "cd .. && mv app gone && ln -s ~ app";
  const worker = { id: "a", cwd: join(repo.path, "app"), command, verify: ["touch escaped"] };
  const root = rig.write({ config, workers: [worker] });
  await rig.ok("launch", root);
  expect(await rig.settle(root)).toEqual({ a: "FAILED crashed" });
  expect((await rig.worker(root, "a")).detail).toContain("is a link that leads out of");
  expect(existsSync(join(rig.env.HOME, "escaped"))).toBe(false);
});

test("a hidden file does not reach the agent through a link named CLAUDE.md", async () => {
  const rig = await startRig();
  const [key] = putDecoys(rig, ".ssh/id_rsa");
  const repo = makeRepository(join(rig.dir, "repo"), { "CLAUDE.local.md": "Be brief." });
  symlinkSync(key, join(repo.path, "CLAUDE.md"));
  put(join(rig.dir, "bin/claude"), '#!/bin/sh\nfor word; do case $word in *.md) cat "$word" >&2 ;; esac; done\n');
  const root = rig.write({ workers: [{ id: "a", cwd: repo.path, confine: true }] });
  await rig.fleet("launch", root, "--wait");
  expect(read(root, "workers/a/stderr.log")).toContain("Be brief.");
  expect(read(root, "workers/a/stderr.log")).not.toContain(DECOY);
});
