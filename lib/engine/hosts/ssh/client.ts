import { type ChildProcessWithoutNullStreams, spawn } from "node:child_process";
import { lstatSync, mkdirSync } from "node:fs";
import { unlessCode } from "../../../system/errors.ts";
import { fingerprint, oneLine } from "../../../system/text/text.ts";
import type { SshHost } from "../../definition/host.ts";
import { warnOnFailure } from "../../state-dir/warnings.ts";
import { words } from "../line.ts";

// The system's ssh, with the user's own config beneath these settings.

const OPTIONS = [
  "BatchMode=yes",
  "StrictHostKeyChecking=yes",
  "RemoteCommand=none",
  "ConnectTimeout=10",
  // With these two, ssh gives up a silent connection at about the time when the watchdog suspends the agent.
  "ServerAliveInterval=2",
  "ServerAliveCountMax=4",
  "ControlPersist=10",
];

export const keyOf = ({ ssh, ssh_config }: SshHost): string => fingerprint(`${ssh_config} ${ssh}`);

/** Under /tmp, since the path of a socket must be short. Nothing is shared through a folder that is not ours alone. */
function controlPath(host: SshHost): string {
  const dir = `/tmp/fleet-ssh-${process.getuid?.()}`;
  warnOnFailure(`create ${dir}`, () => unlessCode(["EEXIST"], () => mkdirSync(dir, { mode: 0o700 })));
  const stats = lstatSync(dir, { throwIfNoEntry: false });
  const isOwn = stats?.isDirectory() && stats.uid === process.getuid?.() && (stats.mode & 0o077) === 0;
  return isOwn ? `${dir}/${keyOf(host).slice(0, 8)}-%C` : "none";
}

const destination = ({ ssh, ssh_config }: SshHost): string[] => [
  ...(ssh_config ? ["-F", ssh_config] : []),
  ...(ssh.startsWith("-") ? ["--"] : []),
  ssh,
];

/** Up to the command. Only a line may begin a shared connection: what a transfer starts ends with its attempt. */
export function sshArguments(host: SshHost, use: "shell" | "transfer" | "terminal"): string[] {
  const options = [...OPTIONS, `ControlMaster=${use === "shell" ? "auto" : "no"}`, `ControlPath=${controlPath(host)}`];
  return [use === "terminal" ? "-t" : "-T", ...options.flatMap((option) => ["-o", option]), ...destination(host)];
}

/** git gives its ssh the host of the URL first, which the function drops. It needs the variant "simple". */
export const sshForGit = (host: SshHost): string =>
  `to() { shift; exec ${words("ssh", ...sshArguments(host, "transfer"))} "$@"; }; to`;

/** Whatever the user's shell there is, it has only to pass one quoted word to sh. */
export const viaSh = (script: string): string => `sh -c ${words(script)}`;

/** Many install their CLIs where only a login shell looks. It gets no stdin, which one of its scripts might read. */
export const inLoginShell = (command: string, before = ""): string =>
  viaSh(
    `${before}case $SHELL in *csh|"") s=/bin/sh;; *) s=$SHELL;; esac; exec "$s" -l -c "exec ${command} <&3 3<&-" 3<&0 </dev/null`,
  );

export function connect(host: SshHost, token: string): ChildProcessWithoutNullStreams {
  // With the mark of an attempt, a connection that others share would end with that attempt.
  const { FLEET_STEP: _, FLEET_ATTEMPT: __, ...env } = process.env;
  const command = inLoginShell(`env FLEET_FAR_WATCH=${token} /bin/sh`);
  return spawn("ssh", [...sshArguments(host, "shell"), command], { env, cwd: "/", detached: true });
}

/** sshd drops connections where too many begin at once. */
export const isServerBusy = (stderr: string): boolean =>
  /(kex|ssh)_exchange_identification|Connection (closed|reset) by|mux_client/.test(stderr) &&
  !/Permission denied|Host key|Connection refused|Could not resolve/.test(stderr);

/** Names the host and the fix. */
export function explain(host: SshHost, stderr: string): string {
  const byHand = words("ssh", ...destination(host));
  const reason = oneLine(stderr.split("\n").slice(-2).join(" "), 160) || "it ended the connection";
  if (/ENOENT/.test(stderr)) return `${host.name} needs ssh, which is not installed on this machine.`;
  if (/HOST IDENTIFICATION HAS CHANGED|has changed and you have requested strict/.test(stderr))
    return `the host key of ${host.name} has changed. Find out why; \`${byHand}\` says how to accept the new one.`;
  if (/Host key verification failed/.test(stderr))
    return `the host key of ${host.name} is not known. Check and accept it once, by running: ${byHand}`;
  if (/Permission denied/.test(stderr))
    return `${host.name} refused the login (${reason}). It must need no password: use ssh-add or ssh-copy-id, and try: ${byHand}`;
  return `${host.name} cannot be reached (${reason}). Check its address and that it is up, with: ${byHand}`;
}
