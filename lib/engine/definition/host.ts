interface Named {
  name: string;
  /** The most workers of one fleet that run there at once. 0 means no limit. */
  max_concurrent: number;
}

export interface SshHost extends Named {
  kind: "ssh";
  /** The destination, as `ssh` takes it. */
  ssh: string;
  /** An absolute path. */
  ssh_config: string | null;
  /** A folder on the host. A relative path, or one that starts with `~`, is resolved against the home folder there. */
  dir: string;
  /** The names of local variables to hand to its workers. */
  forward_env: string[];
  /** Whether its workers may use the keys in the operator's SSH agent. */
  forward_agent: boolean;
  reconnect_seconds: number;
}

export interface SlurmHost extends Named {
  kind: "slurm";
  slurm: {
    partition: string | null;
    cpus: number | null;
    /** The value for `--mem`. */
    memory: string | null;
    /** The value for `--time`. */
    time: string | null;
    account: string | null;
    args: string[];
  };
}

export type RemoteHost = SshHost | SlurmHost;

export type Host = RemoteHost | (Named & { kind: "local" });

export const LOCAL: Host = { kind: "local", name: "local", max_concurrent: 0 };

/** Returns the hosts on which a worker may run, in order of preference. The list is never empty. */
export const hostsOf = ({ host }: { host: Host[] }): Host[] => (host.length > 0 ? host : [LOCAL]);

/** Returns the worker's host of this name, or undefined if it has none. As in the journal, null means this machine. */
export const hostNamed = (worker: { host: Host[] }, name: string | null): Host | undefined =>
  hostsOf(worker).find((host) => host.name === (name ?? LOCAL.name));

export const isOnlyLocal = ({ host }: { host: Host[] }): boolean => host.every(({ kind }) => kind === "local");

export const DEFAULT_HOST_DIR = "~/.tmux-fleet";
