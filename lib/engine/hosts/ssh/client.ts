import { type ChildProcessWithoutNullStreams, spawn } from "node:child_process";
import { lstatSync, mkdirSync } from "node:fs";
import { unlessCode } from "../../../system/errors.ts";
import { fingerprint, oneLine } from "../../../system/text/text.ts";
import type { SshHost } from "../../definition/host.ts";
import { warnOnFailure } from "../../state-dir/warnings.ts";
import { shellWords } from "../remote-shell.ts";

// The system's ssh is used. These options override the user's config, and the rest of that config applies.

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

/** Identifies the destination, whatever a fleet calls the host. */
export const keyOf = ({ ssh, ssh_config }: SshHost): string => fingerprint(`${ssh_config} ${ssh}`);

/**
 * Returns the socket for sharing a connection. It is under /tmp, because a socket's path must be short. If others can
 * use the folder, connections are not shared.
 */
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

/**
 * Returns the arguments of ssh that come before the remote command. Only a shell may open a shared connection, because
 * whatever a transfer starts is killed when its attempt ends.
 */
export function sshArguments(host: SshHost, use: "shell" | "transfer" | "terminal"): string[] {
  const options = [...OPTIONS, `ControlMaster=${use === "shell" ? "auto" : "no"}`, `ControlPath=${controlPath(host)}`];
  return [use === "terminal" ? "-t" : "-T", ...options.flatMap((option) => ["-o", option]), ...destination(host)];
}

/**
 * Returns an ssh command for git, to be used with the variant "simple". It drops the host name that git passes first.
 */
export const sshForGit = (host: SshHost): string =>
  `to() { shift; exec ${shellWords("ssh", ...sshArguments(host, "transfer"))} "$@"; }; to`;

/** Wraps a script in `sh -c`, so that it works whichever shell the user has on the host. */
export const viaSh = (script: string): string => `sh -c ${shellWords(script)}`;

/**
 * Runs the command through a login shell, since the CLIs are often only on its PATH. The login scripts get no stdin, so
 * that they cannot consume the command's input.
 */
export const inLoginShell = (command: string, before = ""): string =>
  viaSh(
    `${before}case $SHELL in *csh|"") s=/bin/sh;; *) s=$SHELL;; esac; exec "$s" -l -c "exec ${command} <&3 3<&-" 3<&0 </dev/null`,
  );

export function connect(host: SshHost, token: string): ChildProcessWithoutNullStreams {
  // These variables would mark a shared connection as part of this attempt, and it would be killed with the attempt.
  const { FLEET_STEP: _, FLEET_ATTEMPT: __, ...env } = process.env;
  const command = inLoginShell(`env FLEET_FAR_WATCH=${token} /bin/sh`);
  return spawn("ssh", [...sshArguments(host, "shell"), command], { env, cwd: "/", detached: true });
}

/** Whether sshd dropped the connection because too many were starting at once. */
export const isServerBusy = (stderr: string): boolean =>
  /(kex|ssh)_exchange_identification|Connection (closed|reset) by|mux_client/.test(stderr) &&
  !/Permission denied|Host key|Connection refused|Could not resolve/.test(stderr);

/** Turns the stderr of ssh into a message that names the host and says what to do. */
export function explain(host: SshHost, stderr: string): string {
  const byHand = shellWords("ssh", ...destination(host));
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
