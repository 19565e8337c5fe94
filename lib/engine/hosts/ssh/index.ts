import type { ChildProcess } from "node:child_process";
import { basename, posix } from "node:path";
import { statIfAny } from "../../../system/fs/files.ts";
import { fingerprint, oneLine } from "../../../system/text/text.ts";
import { DEFAULT_HOST_DIR, type SshHost } from "../../definition/host.ts";
import { warnOnFailure } from "../../state-dir/warnings.ts";
import { failed } from "../../streams/outcome.ts";
import { parseTrial, TRIAL } from "../confine-trial.ts";
import type { Connection } from "../connection.ts";
import type { Enclose, FileSync, HostCheck, HostKind } from "../kind.ts";
import { openRemoteShell, shellWords } from "../remote-shell.ts";
import { runClient } from "../run-client.ts";
import type { HostContext, Transport } from "../transport.ts";
import {
  connect,
  explain,
  inLoginShell,
  isLoginRefused,
  isServerBusy,
  loginAdvice,
  sshCommand,
  sshForGit,
} from "./client.ts";
import { endLeftovers, noteLeftover } from "./leftovers.ts";
import { hasMasterHung, waitForMaster } from "./shared-login.ts";

/** With the pauses between them, these take about ten seconds, which is enough for many workers to connect. */
const MAX_TRIES = 7;

/** Returns a path under the host's `dir`, as a shell word. */
function pathInHostDir({ dir }: SshHost, ...parts: string[]): string {
  const path = posix.join(dir.replace(/^~(\/|$)/, "./"), ...parts);
  return posix.isAbsolute(path) ? shellWords(path) : `"$HOME"/${shellWords(path)}`;
}

function workerFolder(host: SshHost, { root, fleetId, worker }: HostContext): string {
  const label = basename(root)
    .replace(/[^\w-]/g, "_")
    .slice(0, 32);
  return pathInHostDir(host, `${label}-${fingerprint(`${fleetId} ${root}`).slice(0, 8)}`, worker.id);
}

function transport(host: SshHost, context: HostContext): Transport {
  const { token } = context;
  const attempt = `${workerFolder(host, context)}/attempts/${token}`;
  const forwardedEnv = host.forward_env.flatMap((name) => (name in process.env ? [[name, process.env[name]]] : []));
  const linkingAgent = host.forward_agent ? `link_ssh_agent ${pathInHostDir(host, "ssh-agents")}` : "";
  let client: ChildProcess | undefined;
  return {
    host,
    connect() {
      const started = connect(host, token);
      client = started;
      return started;
    },
    async whileSilent(answered) {
      const silent = client;
      if (await hasMasterHung(host, answered)) silent?.kill();
    },
    refusedLogin: (stderr) =>
      isLoginRefused(stderr)
        ? {
            advice: `it refuses the login. ${loginAdvice(host, stderr)}`,
            wait: () => waitForMaster(host, context.signal),
          }
        : undefined,
    prelude: `attempt=${attempt}\n${linkingAgent}`,
    watchdogArgs: `${Math.ceil(host.reconnect_seconds) || 10}`,
    reconnectSeconds: host.reconnect_seconds,
    connectFailure: async (stderr, tries) =>
      isServerBusy(stderr) && tries < MAX_TRIES ? undefined : failed("setup", explain(host, stderr)),
    reportedOutcome: async () => undefined,
    async release(isClean) {
      if (!isClean) noteLeftover(host, token, attempt);
    },
    forwardedEnv: Object.fromEntries(forwardedEnv),
    pathAdvice: "Install it there, and put its folder on the PATH of a login shell, as in ~/.profile.",
  };
}

async function openFileSync(host: SshHost, connection: Connection, enclose?: Enclose): Promise<FileSync> {
  const own = workerFolder(host, connection.context);
  await endLeftovers(host, (script) => connection.run(script));
  // Processes left by an earlier attempt of this worker must not run alongside this one.
  await connection.run(
    `for old in ${own}/attempts/*; do [ ! -d "$old" ] || [ "$old" = "$attempt" ] || remove_attempt "\${old##*/}" "$old"; done`,
  );
  // Every launch loads the kinds of host, and must not pay for the libraries that copy files.
  const { openMirror } = await import("./mirror.ts");
  return openMirror(host, connection, { own, repos: pathInHostDir(host, "repos") }, enclose);
}

/** Returns a problem if the host's shell prints something on start-up, which would corrupt the data of tar and git. */
async function checkShellIsQuiet(host: SshHost): Promise<string | null> {
  const { stdout } = await runClient(...sshCommand(host, "transfer", "true"));
  if (!stdout) return null;
  return `the shell on ${host.name} prints "${oneLine(stdout, 60)}" before each command, which breaks transfers. Keep its start-up file quiet where it is not interactive.`;
}

async function check(host: SshHost, programs: string[]): Promise<HostCheck> {
  const shell = openRemoteShell(connect(host, "check"), "");
  const reply = await shell.run(
    [
      `for name in ${shellWords(...programs)}; do command -v "$name" >/dev/null || printf '%s\\n' "$name"; done`,
      `section; (${TRIAL})`,
      `section; (umask 077 && mkdir -p ${pathInHostDir(host)}) && [ -w ${pathInHostDir(host)} ]`,
    ].join("\n"),
  );
  if (reply) await endLeftovers(host, shell.run);
  const stderr = await shell.close();
  if (!reply) return { problem: explain(host, stderr), missing: [] };
  const unwritable = `${host.dir} cannot be written on ${host.name}. Set another "dir".`;
  return {
    problem: reply.code === 0 ? await checkShellIsQuiet(host) : unwritable,
    missing: String(reply.sections[0]).split("\n").filter(Boolean),
    confinement: parseTrial(String(reply.sections[1])),
  };
}

function launchNotes({ name, forward_env, ssh_config }: SshHost): string[] {
  const notes = forward_env
    .filter((variable) => process.env[variable] === undefined)
    .map((variable) => `${variable} is in "forward_env" of host "${name}", but is not set here.`);
  if (ssh_config && !warnOnFailure(`look at ${ssh_config}`, () => statIfAny(ssh_config))) {
    notes.push(`the "ssh_config" of host "${name}" does not exist: ${ssh_config}`);
  }
  return notes;
}

export const ssh: HostKind<SshHost> = {
  ownDisk: (host) => host.ssh,
  clients: { programs: ["ssh"], advice: "Install OpenSSH's client." },
  requiredPrograms: ["tar"],
  location: (host) => `${host.ssh}:${host.dir}`,
  launchNotes,
  transport,
  recoveryTransport: async (host, context) => ({ ...transport(host, context), reconnectSeconds: 0 }),
  openFileSync,
  // Other fleets may use the default folder.
  printOwnSecrets: (host) =>
    [host, { ...host, dir: DEFAULT_HOST_DIR }].map((each) => `resolve ${pathInHostDir(each)}`).join("\n"),
  gitAccess: (host) => ({ "core.sshCommand": sshForGit(host), "ssh.variant": "simple" }),
  check,
  browse: (host) => ({
    remoteShell: openRemoteShell(connect(host, "browse"), ""),
    explain: (stderr) => explain(host, stderr),
  }),
  terminal(host, script) {
    const command = inLoginShell('/bin/sh \\"\\$FLEET_SCRIPT\\"', `export FLEET_SCRIPT=${shellWords(script)}; `);
    const [program, args] = sshCommand(host, "terminal", command);
    return [program, ...args];
  },
};
