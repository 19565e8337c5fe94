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
