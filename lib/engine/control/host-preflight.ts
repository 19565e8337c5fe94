import { statIfAny } from "../../system/fs/files.ts";
import type { Worker } from "../definition/definition.ts";
import type { Host } from "../definition/host.ts";

const CLIENTS = { local: [], ssh: ["ssh"], slurm: ["srun", "squeue", "scancel"] } as const;

const ADVICE = {
  local: "",
  ssh: "Install OpenSSH's client.",
  slurm: "Run the fleet on a machine that can submit jobs, such as a login node.",
};

/** What this machine lacks to reach the worker's hosts. */
export const missingClients = ({ host }: Worker, isOnPath: (program: string) => boolean): string[] =>
  host.flatMap(({ kind, name }) => {
    const missing = CLIENTS[kind].filter((program) => !isOnPath(program));
    if (missing.length === 0) return [];
    return `host "${name}" needs ${missing.join(", ")}, which ${missing.length > 1 ? "are" : "is"} not on PATH. ${ADVICE[kind]}`;
  });

export function hostNotes(host: Host): string[] {
  if (host.kind !== "ssh") return [];
  const { name, forward_env, ssh_config } = host;
  const unset = forward_env.filter((variable) => process.env[variable] === undefined);
  return [
    ...unset.map((variable) => `${variable} is in "forward_env" of host "${name}", but is not set here.`),
    ...(ssh_config && !statIfAny(ssh_config)
      ? [`the "ssh_config" of host "${name}" does not exist: ${ssh_config}`]
      : []),
  ];
}
