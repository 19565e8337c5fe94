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
  // What the config sets up for the user's own sessions is not for workers, and a port can be forwarded only once.
  "ClearAllForwardings=yes",
  "ForwardX11=no",
  "PermitLocalCommand=no",
];

/** Identifies the destination, whatever a fleet calls the host. */
export const keyOf = ({ ssh, ssh_config }: SshHost): string => fingerprint(`${ssh_config} ${ssh}`);

/**
 * Returns the start of the paths of our files about the host. They are under /tmp, because a socket's path must be short.
 * Returns undefined if others can use the folder.
 */
function privatePrefix(host: SshHost): string | undefined {
  const dir = `/tmp/fleet-ssh-${process.getuid?.()}`;
  warnOnFailure(`create ${dir}`, () => unlessCode(["EEXIST"], () => mkdirSync(dir, { mode: 0o700 })));
  const stats = lstatSync(dir, { throwIfNoEntry: false });
  const isOwn = stats?.isDirectory() && stats.uid === process.getuid?.() && (stats.mode & 0o077) === 0;
  return isOwn ? `${dir}/${keyOf(host).slice(0, 8)}` : undefined;
}

/** Returns the socket for sharing a connection. Once one session has the SSH agent, sshd gives it to all later ones. */
function controlPath(host: SshHost): string {
  const prefix = privatePrefix(host);
  return prefix ? `${prefix}-${host.forward_agent ? 1 : 0}-%C` : "none";
}

/** Returns the file that exists once the host has refused our own login while the user had a connection to it. */
export function refusalNote(host: SshHost): string | undefined {
  const prefix = privatePrefix(host);
  return prefix && `${prefix}-refused`;
}

const destination = ({ ssh, ssh_config }: SshHost): string[] => [
  ...(ssh_config ? ["-F", ssh_config] : []),
  ...(ssh.startsWith("-") ? ["--"] : []),
  ssh,
];

/** Returns the arguments of ssh that ask whether the user has a connection open, at the ControlPath of their config. */
export const masterCheck = (host: SshHost): string[] => ["-O", "check", ...destination(host)];

type Use = "shell" | "transfer" | "terminal";

function sshWords(host: SshHost, use: Use, sharing: string[]): string {
  const options = [...OPTIONS, `ForwardAgent=${host.forward_agent && use !== "transfer" ? "yes" : "no"}`, ...sharing];
  const flags = [use === "terminal" ? "-t" : "-T", ...options.flatMap((option) => ["-o", option])];
  return shellWords("ssh", ...flags, ...destination(host));
}

/**
 * Returns a script that runs the command in `$1` on the host. It uses the user's own connection only if we cannot log in,
 * since that one has the user's settings. The choice is made each time that the script runs, as git keeps it for later.
 */
function sshScript(host: SshHost, use: Use): string {
  // Only a shell may open a shared connection, because whatever a transfer starts is killed when its attempt ends.
  const own = (use: Use): string =>
    sshWords(host, use, [`ControlMaster=${use === "shell" ? "auto" : "no"}`, `ControlPath=${controlPath(host)}`]);
  const note = shellWords(refusalNote(host) ?? "");
  const cannotLogIn = `[ -e ${note} ] || ! said=$(${own("transfer")} true 2>&1 </dev/null)`;
  // If the user's connection forwards the SSH agent, sshd names its socket in our sessions too.
  const command = host.forward_agent ? '"$1"' : '"env -u SSH_AUTH_SOCK $1"';
  return [
    "said=",
    `if ${shellWords("ssh", ...masterCheck(host))} </dev/null >/dev/null 2>&1 && { ${cannotLogIn}; }`,
    `then case $said in *"Permission denied"*) true 2>/dev/null >${note};; esac`,
    `exec ${sshWords(host, use, ["ControlMaster=no"])} ${command}`,
    "fi",
    `exec ${own(use)} "$1"`,
  ].join("; ");
}

/** Returns the program and the arguments that run a command on the host. */
export const sshCommand = (host: SshHost, use: Use, command: string): [program: string, args: string[]] => [
  "/bin/sh",
  ["-c", sshScript(host, use), "ssh", command],
];

/**
 * Returns an ssh command for git, to be used with the variant "simple". It drops the host name that git passes first.
 */
export const sshForGit = (host: SshHost): string => `to() { shift; ${sshScript(host, "transfer")}; }; to`;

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
  return spawn(...sshCommand(host, "shell", command), { env, cwd: "/", detached: true });
}

const hasNoFreeSession = (stderr: string): boolean => /Session open refused by peer/.test(stderr);

export const isLoginRefused = (stderr: string): boolean => /Permission denied \(/.test(stderr);

/** Whether sshd dropped the connection because too many were starting at once, or the user's connection is full. */
export const isServerBusy = (stderr: string): boolean =>
  (hasNoFreeSession(stderr) && isLoginRefused(stderr)) ||
  (/(kex|ssh)_exchange_identification|Connection (closed|reset) by|mux_client/.test(stderr) &&
    !/Permission denied|Host key|Connection refused|Could not resolve/.test(stderr));

/** Says what to do about a refused login. */
export function loginAdvice(host: SshHost, stderr: string): string {
  if (hasNoFreeSession(stderr))
    return 'Your open connection to it has no free session. Lower the "max_concurrent" of the host';
  const byHand = shellWords("ssh", ...destination(host));
  return `Use ssh-add or ssh-copy-id, or if it needs a password or a code, set ControlMaster in your ssh config and stay logged in with: ${byHand}`;
}

/** Turns the stderr of ssh into a message that names the host and says what to do. */
export function explain(host: SshHost, stderr: string): string {
  const byHand = shellWords("ssh", ...destination(host));
  const reason = oneLine(stderr.split("\n").slice(-2).join(" "), 160) || "it ended the connection";
  if (/^ssh: .*\bssh: not found/m.test(stderr))
    return `${host.name} needs ssh, which is not installed on this machine.`;
  if (/HOST IDENTIFICATION HAS CHANGED|has changed and you have requested strict/.test(stderr))
    return `the host key of ${host.name} has changed. Find out why; \`${byHand}\` says how to accept the new one.`;
  if (/Host key verification failed/.test(stderr))
    return `the host key of ${host.name} is not known. Check and accept it once, by running: ${byHand}`;
  if (/Permission denied/.test(stderr))
    return `${host.name} refused the login (${reason}). ${loginAdvice(host, stderr)}`;
  return `${host.name} cannot be reached (${reason}). Check its address and that it is up, with: ${byHand}`;
}
