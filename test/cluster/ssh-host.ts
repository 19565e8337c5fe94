import { type ChildProcess, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { execa } from "execa";
import { adminEnv, clusterPath } from "./cluster.ts";
import { AS_ON_A_MAC, putMacTools } from "./mac-traits.ts";
import { type Relay, startRelay } from "./relay.ts";
import { type RemoteMachine, remoteMachine } from "./remote-machine.ts";

export interface SshHostOptions {
  /** Folders of the operator's that are empty, and cannot be written, on the host. */
  hidden: string[];
  /** Returns the variables that a login shell exports. It may write into the home folder through `disk`. */
  populateHome(disk: string, home: string): Record<string, string>;
  /** A socket in a hidden folder, which the host has as /run/shared.sock. */
  socket?: string;
  /** Gives its sessions the traits in mac-traits.ts. */
  isMac?: boolean;
  /** Makes it ask for a second factor, which here is the key in `secondFactor`. */
  hasTwoFactors?: boolean;
  /** More lines for the operator's ssh config. */
  config?: string[];
  /** More lines for sshd_config. */
  sshdConfig?: string[];
}

export interface SshHost extends RemoteMachine, Pick<Relay, "cut" | "restore"> {
  /** Its entry under `hosts`. */
  entry: { ssh: string; ssh_config: string };
  /** Its home folder as the host sees it. For the operator that path is empty. */
  home: string;
  /** The same folder, for the test. */
  disk: string;
  knownHosts: string;
  /** A key that is in no config. Only someone who logs in by hand has it. */
  secondFactor: string;
  /** Kills sshd and its sessions. Processes that have detached from them keep running. */
  killSshd(): Promise<void>;
  startSshd(): Promise<void>;
  /** Ends every process at once. The home folder stays. */
  crash(): Promise<void>;
  boot(): Promise<void>;
  close(): Promise<void>;
}

// This script stays as PID 1, which reaps orphans, until its stdin closes.
const INIT = `
  mount -t tmpfs run /run; mkdir -m 755 /run/sshd
  mount --bind "$1/home" "$2"; mount --bind "$2.passwd" /etc/passwd
  if [ -n "$3" ]; then touch /run/shared.sock; mount --bind "$3" /run/shared.sock; fi
  for folder in "\${@:4}"; do mount -t tmpfs -o ro hidden "$folder"; done
  echo up; read -r`;

const startingSshd = (wrapper: string): string => `
  ${wrapper} "$(command -v sshd)" -E "$1/sshd.log" -f "$1/sshd_config"
  until [ -s /run/sshd.pid ]; do sleep 0.02; done`;

let lastPort = 2200;

const writeLines = (path: string, ...lines: string[]): void => writeFileSync(path, `${lines.join("\n")}\n`);

/** A real sshd with processes, a home folder and a host key of its own, behind a network that can be cut. */
export async function startSshHost(
  alias: string,
  { hidden, populateHome: furnish, socket = "", isMac, hasTwoFactors, config = [], sshdConfig = [] }: SshHostOptions,
): Promise<SshHost> {
  const [sshdPort, relayPort] = [++lastPort, ++lastPort];
  const dir = clusterPath(`${alias}-${sshdPort}`);
  const [home, disk, key] = [clusterPath("remote"), join(dir, "home"), join(dir, "host.key")];
  const [knownHosts, sshConfig] = [join(dir, "known_hosts"), join(dir, "ssh_config")];
  mkdirSync(disk, { recursive: true });

  const exports = Object.entries(furnish(disk, home)).map(([name, value]) => `export ${name}='${value}'`);
  writeLines(join(disk, ".profile"), `echo "Welcome to ${alias}."`, ...exports);
  await execa("ssh-keygen", ["-q", "-t", "ed25519", "-N", "", "-C", "", "-f", key]);
  if (isMac) putMacTools(join(disk, "bin"));
  const secondFactor = join(dir, "second.key");
  if (hasTwoFactors) await execa("ssh-keygen", ["-q", "-t", "ed25519", "-N", "", "-C", "", "-f", secondFactor]);
  writeLines(knownHosts, `${alias} ${readFileSync(`${key}.pub`, "utf8")}`);
  writeLines(
    join(dir, "sshd_config"),
    ...[`ListenAddress 127.0.0.1:${sshdPort}`, `HostKey ${key}`, "PidFile /run/sshd.pid", "StrictModes no"],
    `AuthorizedKeysFile ${clusterPath("client.key.pub")} ${secondFactor}.pub`,
    `AuthenticationMethods ${hasTwoFactors ? "publickey,publickey" : "publickey"}`,
    ...sshdConfig,
  );
  // This config accepts any host key, so that the tests show that fleet itself refuses an unknown one.
  writeLines(
    sshConfig,
    ...[`Host ${alias}`, ...config, "HostName 127.0.0.1", `Port ${relayPort}`, "User root", `HostKeyAlias ${alias}`],
    ...[`UserKnownHostsFile ${knownHosts}`, "StrictHostKeyChecking no", "KexAlgorithms curve25519-sha256"],
    ...[`IdentityFile ${clusterPath("client.key")}`, "IdentitiesOnly yes", "IdentityAgent none"],
  );

  let holder: ChildProcess | undefined;
  const machine = remoteMachine(() => holder?.pid ?? 0, /^sshd(-session)?: /);
  const startSshd = async (): Promise<void> => void (await machine.sh(startingSshd(isMac ? AS_ON_A_MAC : ""), dir));

  async function boot(): Promise<void> {
    const argv = ["--pid", "--mount-proc", "--kill-child", "bash", "--norc", "-ec", INIT, "init", dir, home, socket];
    const child = spawn("unshare", [...argv, ...hidden], { env: adminEnv(), stdio: ["pipe", "pipe", "inherit"] });
    holder = child;
    await once(child.stdout, "readable");
    if (!child.stdout.read()) throw new Error(`${alias} did not boot`);
    await startSshd();
  }

  async function crash(): Promise<void> {
    const child = holder;
    holder = undefined;
    if (child?.stdin?.end()) await once(child, "exit");
  }

  const relay = await startRelay(relayPort, sshdPort);
  await boot();
  return {
    ...machine,
    entry: { ssh: alias, ssh_config: sshConfig },
    home,
    disk,
    knownHosts,
    secondFactor,
    cut: relay.cut,
    restore: relay.restore,
    startSshd,
    crash,
    boot,
    async killSshd() {
      await machine.sh(`kill -KILL $(ps -eo pid=,comm= | awk '$2 ~ /^sshd/ { print $1 }') || :; rm /run/sshd.pid`);
    },
    async close() {
      relay.close();
      await crash();
    },
  };
}
