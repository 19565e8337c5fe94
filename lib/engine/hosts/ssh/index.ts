import { basename, posix } from "node:path";
import { execa } from "execa";
import { fingerprint, oneLine } from "../../../system/text/text.ts";
import type { SshHost } from "../../definition/host.ts";
import { failed } from "../../streams/outcome.ts";
import type { Connection } from "../connection.ts";
import type { Checked, Disk, HostKind } from "../kind.ts";
import { openLine, words } from "../line.ts";
import type { Route, Visit } from "../route.ts";
import { dial, explain, inLoginShell, isTurnedAway, sshArguments, sshForGit } from "./client.ts";
import { endLeftovers, noteLeftover } from "./leftovers.ts";
import { openMirror } from "./mirror.ts";

/** With the pauses between them, about ten seconds: time for a crowd of workers to get in. */
const MOST_TRIES = 7;

/** A path under the host's `dir`, as a shell word. */
function under({ dir }: SshHost, ...parts: string[]): string {
  const path = posix.join(dir.replace(/^~(\/|$)/, "./"), ...parts);
  return posix.isAbsolute(path) ? words(path) : `"$HOME"/${words(path)}`;
}

function ownFolder(host: SshHost, { root, fleetId, worker }: Visit): string {
  const label = basename(root)
    .replace(/[^\w-]/g, "_")
    .slice(0, 32);
  return under(host, `${label}-${fingerprint(`${fleetId} ${root}`).slice(0, 8)}`, worker.id);
}

function route(host: SshHost, visit: Visit): Route {
  const { token } = visit;
  const attempt = `${ownFolder(host, visit)}/attempts/${token}`;
  const forwarded = host.forward_env.flatMap((name) => (name in process.env ? [[name, process.env[name]]] : []));
  return {
    host,
    dial: () => dial(host, token),
    prelude: `attempt=${attempt}`,
    watch: `${Math.ceil(host.reconnect_seconds) || 10}`,
    reconnectSeconds: host.reconnect_seconds,
    refusal: async (stderr, tries) =>
      isTurnedAway(stderr) && tries < MOST_TRIES ? undefined : failed("setup", explain(host, stderr)),
    verdict: async () => undefined,
    async leave(isClean) {
      if (!isClean) noteLeftover(host, token, attempt);
    },
    forwarded: Object.fromEntries(forwarded),
    pathAdvice: "Install it there, and put its folder on the PATH of a login shell, as in ~/.profile.",
  };
}

async function openDisk(host: SshHost, connection: Connection): Promise<Disk> {
  const own = ownFolder(host, connection.visit);
  await endLeftovers(host, (script) => connection.ask(script));
  // Whatever an earlier attempt of this worker has left must not work beside this one.
  await connection.ask(
    `for old in ${own}/attempts/*; do [ ! -d "$old" ] || [ "$old" = "$attempt" ] || abolish "\${old##*/}" "$old"; done`,
  );
  return openMirror(host, connection, { own, repos: under(host, "repos") });
}

/** It would land in the middle of what tar and git send. */
async function chatter(host: SshHost): Promise<string | null> {
  const { stdout } = await execa("ssh", [...sshArguments(host, "transfer"), "true"], {
    reject: false,
    stdin: "ignore",
  });
  if (!stdout) return null;
  return `the shell on ${host.name} prints "${oneLine(stdout, 60)}" before each command, which breaks transfers. Keep its start-up file quiet where it is not interactive.`;
}

async function check(host: SshHost, programs: string[]): Promise<Checked> {
  const line = openLine(dial(host, "check"), "");
  const answer = await line.ask(
    [
      `for name in ${words(...programs)}; do command -v "$name" >/dev/null || printf '%s\\n' "$name"; done`,
      `section; (umask 077 && mkdir -p ${under(host)}) && [ -w ${under(host)} ]`,
    ].join("\n"),
  );
  if (answer) await endLeftovers(host, line.ask);
  const stderr = await line.hangUp();
  if (!answer) return { problem: explain(host, stderr), missing: [] };
  const unwritable = `${host.dir} cannot be written on ${host.name}. Set another "dir".`;
  return {
    problem: answer.code === 0 ? await chatter(host) : unwritable,
    missing: String(answer.sections[0]).split("\n").filter(Boolean),
  };
}

export const ssh: HostKind<SshHost> = {
  route,
  routeBack: async (host, visit) => ({ ...route(host, visit), reconnectSeconds: 0 }),
  openDisk,
  gitAccess: (host) => ({ "core.sshCommand": sshForGit(host), "ssh.variant": "simple" }),
  check,
  browse: (host) => ({ line: openLine(dial(host, "browse"), ""), explain: (stderr) => explain(host, stderr) }),
  terminal: (host, script) => [
    "ssh",
    ...sshArguments(host, "terminal"),
    inLoginShell('/bin/sh \\"\\$FLEET_SCRIPT\\"', `export FLEET_SCRIPT=${words(script)}; `),
  ],
};
