interface Named {
  name: string;
  /** The most workers of one fleet that run there at once; 0 is no limit. */
  max_concurrent: number;
}

export interface SshHost extends Named {
  kind: "ssh";
  /** The destination, as `ssh` takes it. */
  ssh: string;
  /** An absolute path. */
  ssh_config: string | null;
  /** On the far side. A relative path, or one with `~`, starts at its home folder. */
  dir: string;
  /** The names of local variables to hand to its workers. */
  forward_env: string[];
  reconnect_seconds: number;
}

export interface SlurmHost extends Named {
  kind: "slurm";
  slurm: {
    partition: string | null;
    cpus: number | null;
    /** As `--mem` takes it. */
    memory: string | null;
    /** As `--time` takes it. */
    time: string | null;
    account: string | null;
    args: string[];
  };
}

export type FarHost = SshHost | SlurmHost;

export type Host = FarHost | (Named & { kind: "local" });

export const LOCAL: Host = { kind: "local", name: "local", max_concurrent: 0 };

/** Where a worker may run, in the order of preference. Never empty. */
export const hostsOf = ({ host }: { host: Host[] }): Host[] => (host.length > 0 ? host : [LOCAL]);

/** By its name in the journal, where null is this machine. Undefined where the worker may not run there. */
export const hostNamed = (worker: { host: Host[] }, name: string | null): Host | undefined =>
  hostsOf(worker).find((host) => host.name === (name ?? LOCAL.name));

/** Whether it can run nowhere that sees this machine's disk. */
export const isOnlyOverSsh = (worker: { host: Host[] }): boolean => hostsOf(worker).every(({ kind }) => kind === "ssh");

export const isOnlyLocal = ({ host }: { host: Host[] }): boolean => host.every(({ kind }) => kind === "local");
